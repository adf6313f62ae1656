package org.masqroute.internal.transport;

import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Notices when a smarthost refuses mail after mail with one reply, which then is more likely about
 * the account than about the mails. After five in a row that reply defers, until the smarthost
 * accepts a mail.
 *
 * <p>Such a deferral does not pause the route. Other mail goes on being tried, so mail that really
 * is at fault holds up nobody, and fails at its first attempt after another was accepted.
 */
public final class RepeatedRefusals {
  private static final int IN_A_ROW = 5;
  private static final int MAX_REMEMBERED = 100;

  private final Set<String> deferring = new LinkedHashSet<>();
  private final Set<String> refusedMails = new HashSet<>();
  private String lastPattern = "";
  private @Nullable String warning;

  /**
   * Counts a failure, and returns it or the deferral that takes its place.
   *
   * @param pattern the reply without what differs from mail to mail
   */
  public synchronized Verdict refused(String mailId, String pattern, Verdict failure) {
    // A mail may go in several transactions. It counts once, and all of them end alike.
    boolean counted = pattern.equals(lastPattern) && refusedMails.contains(mailId);
    if (deferring.contains(pattern) && !counted) {
      return new Verdict(
          Outcome.DEFERRED,
          Trouble.NONE,
          "4" + failure.status().substring(1),
          failure.reason() + "; kept, because the server gives mail after mail this reply",
          failure.reply(),
          failure.relay(),
          false);
    }
    if (!pattern.equals(lastPattern)) {
      lastPattern = pattern;
      refusedMails.clear();
    }
    if (refusedMails.add(mailId) && refusedMails.size() == IN_A_ROW) {
      deferring.add(pattern);
      if (deferring.size() > MAX_REMEMBERED) {
        deferring.remove(deferring.iterator().next());
      }
      warning =
          "the server refused "
              + IN_A_ROW
              + " mails in a row with \""
              + failure.replyOrReason()
              + "\"; mail that gets this reply is deferred until the server accepts one";
    }
    return failure;
  }

  public synchronized void accepted() {
    deferring.clear();
    refusedMails.clear();
    warning = null;
  }

  /** A sentence for the health check while a reply defers. */
  public synchronized @Nullable String warning() {
    return warning;
  }
}
