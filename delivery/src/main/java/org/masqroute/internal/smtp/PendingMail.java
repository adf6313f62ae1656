package org.masqroute.internal.smtp;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.smtp.session.ServerExtensions;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.internal.wire.DkimSigner;
import org.masqroute.internal.wire.WireMessage;

/**
 * A mail that is being sent, in one SMTP transaction or several, with the verdicts that its
 * recipients have got so far. One thread at a time uses it, and the first verdict of a recipient
 * stands.
 */
final class PendingMail {
  private static final int MAX_HOSTS = 5;

  private final OutgoingMail mail;
  private final @Nullable DkimSigner signer;
  private final @Nullable Verdict[] verdicts;
  private final CountDownLatch done = new CountDownLatch(1);
  private int open;
  private int recipientsAtOnce;
  private @Nullable Prepared prepared;
  private boolean begun;
  private boolean resent;
  private boolean seenByServer;
  private final BitSet inDoubt = new BitSet();
  private final Map<Integer, Verdict> fromEarlierHosts = new HashMap<>();
  private int hostsTried = 1;

  private record Prepared(boolean eightBit, boolean utf8, WireMessage message) {}

  PendingMail(OutgoingMail mail, @Nullable DkimSigner signer, int maxRecipients) {
    this.mail = mail;
    this.signer = signer;
    this.open = mail.recipients().size();
    this.verdicts = new Verdict[open];
    this.recipientsAtOnce = maxRecipients;
  }

  OutgoingMail mail() {
    return mail;
  }

  /** The message as a server with these extensions can take it, signed. */
  WireMessage messageFor(ServerExtensions extensions) throws IOException, WireMessage.Unsendable {
    boolean eightBit = extensions.has("8BITMIME");
    boolean utf8 = extensions.has("SMTPUTF8");
    if (prepared == null || prepared.eightBit() != eightBit || prepared.utf8() != utf8) {
      prepared =
          new Prepared(eightBit, utf8, WireMessage.prepare(mail.message(), eightBit, utf8, signer));
    }
    return prepared.message();
  }

  boolean isOpen(int recipient) {
    return verdicts[recipient] == null;
  }

  boolean isSettled() {
    return open == 0;
  }

  void settle(int recipient, Verdict verdict) {
    if (isOpen(recipient)) {
      // What a later host never answered for itself cannot be worse than the earlier deferral.
      boolean unanswered = verdict.reply() == null && !inDoubt.get(recipient);
      Verdict given = unanswered ? fromEarlierHosts.getOrDefault(recipient, verdict) : verdict;
      verdicts[recipient] = seenByServer ? given.asSeenByServer() : given;
      open--;
    }
  }

  void settleRest(Verdict verdict) {
    for (int i = 0; i < verdicts.length; i++) {
      settle(i, verdict);
    }
  }

  /** Notes that the server may have kept the mail for this recipient, without saying so. */
  void markInDoubt(int recipient) {
    inDoubt.set(recipient);
  }

  /**
   * Takes back the verdicts that another host might improve on. They count again if it does not
   * answer.
   *
   * @param hasNextHost asked only if there is such a verdict
   * @return true if any was taken back
   */
  boolean reopenForNextHost(Predicate<Verdict> worthIt, BooleanSupplier hasNextHost) {
    for (int i = 0; i < verdicts.length && hostsTried < MAX_HOSTS; i++) {
      Verdict verdict = verdicts[i];
      if (verdict != null
          && !inDoubt.get(i)
          && worthIt.test(verdict)
          && hasNextHost.getAsBoolean()) {
        fromEarlierHosts.put(i, verdict);
        verdicts[i] = null;
        open++;
      }
    }
    hostsTried++;
    return open > 0;
  }

  /** Lets the earlier hosts' verdicts stand, because no further host could be reached. */
  void restoreEarlierVerdicts() {
    fromEarlierHosts.forEach(this::settle);
  }

  /** Notes that a server has got its MAIL command. All later verdicts say so. */
  void markSeenByServer() {
    seenByServer = true;
  }

  int recipientsAtOnce() {
    return recipientsAtOnce;
  }

  /** Remembers how many recipients the server took before it said "too many". */
  void limitRecipients(int count) {
    recipientsAtOnce = count;
  }

  /** True once a connection has taken it up. */
  boolean isBegun() {
    return begun;
  }

  void begin() {
    begun = true;
  }

  /** True if its present transaction has already lost one connection. It gets no third. */
  boolean isResent() {
    return resent;
  }

  void setResent(boolean value) {
    resent = value;
  }

  /** Gives those without a verdict this one, and lets the caller go. */
  void finish(Verdict forTheRest) {
    settleRest(forTheRest);
    finish();
  }

  void finish() {
    done.countDown();
  }

  /** Waits, through interrupts too, until the mail is finished. */
  List<Verdict> awaitVerdicts() {
    boolean interrupted = false;
    while (done.getCount() > 0) {
      try {
        done.await();
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    List<Verdict> all = new ArrayList<>(verdicts.length);
    for (Verdict verdict : verdicts) {
      all.add(requireNonNull(verdict));
    }
    return all;
  }
}
