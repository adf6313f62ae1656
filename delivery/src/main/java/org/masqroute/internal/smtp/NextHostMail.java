package org.masqroute.internal.smtp;

import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.transport.Verdict;

/** The mail that one host has deferred, on its way to the next host of the same destination. */
final class NextHostMail {
  private final Deque<PendingMail> mails = new ArrayDeque<>();
  private @Nullable Verdict routeTrouble;

  /** Adds a mail, and the trouble that holds for the whole route if no other host answers. */
  void add(PendingMail mail, @Nullable Verdict trouble) {
    mails.add(mail);
    routeTrouble = trouble == null ? routeTrouble : trouble;
  }

  void putBack(PendingMail mail) {
    mails.addFirst(mail);
  }

  @Nullable PendingMail poll() {
    return mails.poll();
  }

  boolean isEmpty() {
    return mails.isEmpty();
  }

  /** Ends all of it with the verdicts of the earlier host. */
  void giveUp(ConnectionPool.Entry entry) {
    for (PendingMail mail = poll(); mail != null; mail = poll()) {
      mail.restoreEarlierVerdicts();
      entry.release(mail, routeTrouble, ConnectionPool.State.CLOSING);
    }
  }
}
