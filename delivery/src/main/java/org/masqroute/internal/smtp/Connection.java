package org.masqroute.internal.smtp;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.settings.SmtpSettings;

/**
 * The life of one connection, on a thread of its own: open, carry mail after mail, quit.
 *
 * <p>If another mail is waiting when one ends, its MAIL, RCPT and DATA travel with the final dot
 * (RFC 2920), so a mail takes one round trip. Its data follows only when that dot is answered: a
 * broken link leaves at most one mail in doubt, and that one is never sent again from here.
 */
final class Connection {
  private final Pool.Seat seat;
  private final Session session;
  private final Verdicts verdicts;
  private final boolean pipelining;
  private int messagesLeft;
  private boolean needsReset;
  private @Nullable Transaction current;
  private @Nullable Transaction next;

  Connection(Pool.Seat seat, Session session, SmtpSettings settings, int maxMessages) {
    this.seat = seat;
    this.session = session;
    this.verdicts = new Verdicts(settings);
    this.pipelining = settings.doPipelining() && session.offers().has("PIPELINING");
    this.messagesLeft = maxMessages;
  }

  void run() {
    try {
      while (current != null || awaitMail()) {
        carry(requireNonNull(current));
      }
      session.quit();
    } catch (IOException e) {
      session.close();
      recover(e);
    }
  }

  private boolean awaitMail() throws IOException {
    while (messagesLeft > 0) {
      boolean used = !seat.isFresh();
      PendingMail job = seat.await();
      if (job == null) {
        return false;
      }
      Transaction transaction = transactionFor(job, used);
      if (transaction != null) {
        current = transaction;
        session.enter(SmtpStep.MAIL);
        if (session.link().hasInput()) {
          // Most likely the farewell to an idle connection. It answers nothing of this mail.
          throw session.unexpected(session.read(SmtpStep.MAIL));
        }
        transaction.open(needsReset);
        return true;
      }
      seat.release(job, null, Pool.State.FREE);
    }
    return false;
  }

  private void carry(Transaction transaction) throws IOException {
    if (transaction.negotiate()) {
      transaction.sendMessage();
      if (pipelining && messagesLeft > 0) {
        openNext();
      }
      transaction.conclude();
    }
    needsReset = transaction.needsReset();
    current = next;
    next = null;
    Pool.State idle = messagesLeft > 0 ? Pool.State.FREE : Pool.State.CLOSING;
    transaction.job().setResent(false);
    seat.release(
        transaction.job(), transaction.routeTrouble(), current == null ? idle : Pool.State.BUSY);
  }

  private void openNext() throws IOException {
    for (PendingMail job = seat.poll(); job != null; job = seat.poll()) {
      Transaction transaction = transactionFor(job, true);
      if (transaction != null) {
        next = transaction;
        transaction.open(false);
        return;
      }
      seat.release(job, null, Pool.State.BUSY);
    }
  }

  private @Nullable Transaction transactionFor(PendingMail job, boolean onUsedConnection) {
    EnvelopeCommands envelope = EnvelopeCommands.next(job, session);
    if (envelope == null) {
      return null;
    }
    messagesLeft--;
    return new Transaction(session, verdicts, job, envelope, pipelining, onUsedConnection);
  }

  /** Settles the mail that the failure struck. The seat hands on what is left unsettled. */
  private void recover(IOException failure) {
    if (seat.isCut()) {
      return;
    }
    if (next != null) {
      // It never got further than its envelope, and had no part in the failure.
      seat.resend(next.job());
    }
    if (current != null) {
      if (current.lost(failure)) {
        session.remark("the connection was lost; trying a new one");
        seat.resend(current.job());
      } else {
        seat.release(current.job(), current.routeTrouble(), Pool.State.CLOSING);
      }
    }
  }
}
