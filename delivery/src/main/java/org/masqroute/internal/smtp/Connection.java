package org.masqroute.internal.smtp;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.smtp.session.Session;
import org.masqroute.internal.smtp.session.SmtpStep;
import org.masqroute.internal.smtp.session.Verdicts;

/**
 * The life of one connection, on a thread of its own: open, send mail after mail, quit.
 *
 * <p>If another mail is waiting when one ends, its MAIL, RCPT and DATA travel with the final dot
 * (RFC 2920), so a mail takes one round trip. Its data follows only when that dot is answered: a
 * broken connection leaves at most one mail in doubt, and that one is never sent again from here.
 */
final class Connection {
  private final ConnectionPool.Entry entry;
  private final Session session;
  private final Verdicts verdicts;
  private final boolean pipelining;
  private int messagesLeft;
  private boolean needsReset;
  private @Nullable Transaction current;
  private @Nullable Transaction next;

  Connection(ConnectionPool.Entry entry, Session session, SmtpSettings settings, int maxMessages) {
    this.entry = entry;
    this.session = session;
    this.verdicts = new Verdicts(settings);
    this.pipelining = settings.doPipelining() && session.extensions().has("PIPELINING");
    this.messagesLeft = maxMessages;
  }

  void run() {
    try {
      while (current != null || awaitMail()) {
        complete(requireNonNull(current));
      }
      session.quit();
    } catch (IOException e) {
      session.close();
      recover(e);
    }
  }

  private boolean awaitMail() throws IOException {
    while (messagesLeft > 0) {
      boolean used = !entry.isFresh();
      PendingMail pending = entry.await();
      if (pending == null) {
        return false;
      }
      Transaction transaction = transactionFor(pending, used);
      if (transaction != null) {
        current = transaction;
        session.enter(SmtpStep.MAIL);
        if (session.socket().hasInput()) {
          // Most likely the closing reply to an idle connection. It answers nothing of this mail.
          throw session.unexpected(session.read(SmtpStep.MAIL));
        }
        transaction.open(needsReset);
        return true;
      }
      entry.release(pending, null, ConnectionPool.State.FREE);
    }
    return false;
  }

  private void complete(Transaction transaction) throws IOException {
    if (transaction.completeEnvelope()) {
      transaction.sendMessage();
      if (pipelining && messagesLeft > 0) {
        openNext();
      }
      transaction.readFinalReply();
    }
    needsReset = transaction.needsReset();
    current = next;
    next = null;
    ConnectionPool.State idle =
        messagesLeft > 0 ? ConnectionPool.State.FREE : ConnectionPool.State.CLOSING;
    transaction.pending().setResent(false);
    entry.release(
        transaction.pending(),
        transaction.routeTrouble(),
        current == null ? idle : ConnectionPool.State.BUSY);
  }

  private void openNext() throws IOException {
    for (PendingMail pending = entry.poll(); pending != null; pending = entry.poll()) {
      Transaction transaction = transactionFor(pending, true);
      if (transaction != null) {
        next = transaction;
        transaction.open(false);
        return;
      }
      entry.release(pending, null, ConnectionPool.State.BUSY);
    }
  }

  private @Nullable Transaction transactionFor(PendingMail pending, boolean onUsedConnection) {
    EnvelopeCommands envelope = EnvelopeCommands.next(pending, session);
    if (envelope == null) {
      return null;
    }
    messagesLeft--;
    return new Transaction(session, verdicts, pending, envelope, pipelining, onUsedConnection);
  }

  /** Settles the mail that the failure struck. The pool hands on what is left unsettled. */
  private void recover(IOException failure) {
    if (entry.isAborted()) {
      return;
    }
    if (next != null) {
      // It never got further than its envelope, and had no part in the failure.
      entry.resend(next.pending());
    }
    if (current != null) {
      if (current.lost(failure)) {
        session.remark("the connection was lost; trying a new one");
        entry.resend(current.pending());
      } else {
        entry.release(current.pending(), current.routeTrouble(), ConnectionPool.State.CLOSING);
      }
    }
  }
}
