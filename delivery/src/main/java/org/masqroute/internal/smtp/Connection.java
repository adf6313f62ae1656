package org.masqroute.internal.smtp;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.smtp.ConnectionPool.State;
import org.masqroute.internal.smtp.connect.Connector;
import org.masqroute.internal.smtp.session.Session;
import org.masqroute.internal.smtp.session.SmtpStep;

/**
 * Sends mail after mail on one open connection, on that connection's own thread, and then quits.
 *
 * <p>If another mail is waiting when one has been written, its envelope follows at once (RFC 2920),
 * so a mail takes one round trip. Its message waits for the replies, unless the server offers
 * CHUNKING and {@code max_in_flight} allows more. A connection that breaks thus leaves at most that
 * many mails in doubt, and those are never sent again from here.
 */
final class Connection {
  /** So few replies fit into the buffers on the way, and the server never waits for us to read. */
  private static final int MAX_UNANSWERED_COMMANDS = 100;

  /**
   * Exim hangs up when RSET has followed more refused mails than this. A message that had gone
   * ahead would then be in doubt.
   */
  private static final int MAX_REFUSED_MAILS = 10;

  private static final Duration LAST_REPLIES_LIMIT = Duration.ofSeconds(30);

  private final ConnectionPool.Entry entry;
  private final Connector.Opened opened;
  private final Session session;
  private final ConnectionContext context;
  private final @Nullable NextHostMail assigned;
  private final NextHostMail forNextHost = new NextHostMail();
  private final boolean pipelining;

  /**
   * Oldest first, which is the order of their replies. All but the last have sent their message.
   */
  private final Deque<Transaction> transactions = new ArrayDeque<>();

  private int messagesLeft;
  private int refusedMails;
  private boolean used;
  private boolean needsReset;

  /** With {@code assigned} mail it sends only that: the pool's mail is due at a better host. */
  Connection(
      ConnectionPool.Entry entry,
      Connector.Opened opened,
      ConnectionContext context,
      @Nullable NextHostMail assigned) {
    this.entry = entry;
    this.opened = opened;
    this.session = opened.session();
    this.context = context;
    this.assigned = assigned;
    this.pipelining = context.settings().doPipelining() && session.extensions().has("PIPELINING");
    this.messagesLeft = context.limits().maxMessagesPerConnection();
  }

  /** Returns, closed, with the mail that should try the next host. */
  NextHostMail run() {
    try {
      while (!transactions.isEmpty() || awaitMail()) {
        completeOldest();
      }
      session.quit();
    } catch (IOException e) {
      session.close();
      recover(e);
    }
    for (PendingMail left = pollAssigned(); left != null; left = pollAssigned()) {
      entry.resend(left);
    }
    return forNextHost;
  }

  private @Nullable PendingMail pollAssigned() {
    return assigned == null ? null : assigned.poll();
  }

  private boolean takesMoreMail() {
    return messagesLeft > 0 && (assigned != null || forNextHost.isEmpty());
  }

  private boolean awaitMail() throws IOException {
    while (takesMoreMail()) {
      PendingMail pending = assigned == null ? entry.await() : assigned.poll();
      if (pending == null) {
        return false;
      }
      Transaction transaction = begin(pending);
      if (transaction != null) {
        session.enter(SmtpStep.MAIL);
        if (session.socket().hasInput()) {
          // Most likely the closing reply to an idle connection. It answers nothing of this mail.
          throw session.unexpected(session.read(SmtpStep.MAIL));
        }
        transaction.open(needsReset);
        return true;
      }
    }
    return false;
  }

  private void completeOldest() throws IOException {
    Transaction oldest = transactions.element();
    if (!oldest.isMessageSent() && oldest.completeEnvelope()) {
      sendMessage(oldest);
    }
    if (oldest.isMessageSent()) {
      sendAhead();
      oldest.readFinalReply();
    }
    finishOldest(true);
  }

  /** Writes as much of the waiting mail as may go before the oldest is answered. */
  private void sendAhead() throws IOException {
    while (pipelining) {
      Transaction last = transactions.getLast();
      if (!last.isMessageSent()) {
        if (transactions.size() > context.limits().maxInFlight()
            || (refusedMails > 0 && refusedMails + transactions.size() > MAX_REFUSED_MAILS)
            || !last.maySendAhead()
            || unansweredCommands() > MAX_UNANSWERED_COMMANDS) {
          return;
        }
        sendMessage(last);
      }
      PendingMail pending =
          !takesMoreMail() ? null : assigned == null ? entry.poll() : assigned.poll();
      if (pending == null) {
        return;
      }
      Transaction next = begin(pending);
      if (next != null) {
        // A refused BDAT may leave its transaction open (RFC 3030, section 2). Without RSET,
        // the next message could be accepted under the sender of that one.
        next.open(last.usesBdat());
      }
    }
  }

  private int unansweredCommands() {
    int count = 0;
    for (Transaction transaction : transactions) {
      count += transaction.unansweredCommands();
    }
    return count;
  }

  /** Adds a transaction for the mail. Null if nothing of it can go to this server. */
  private @Nullable Transaction begin(PendingMail pending) {
    boolean onUsedConnection = used;
    used = true;
    EnvelopeCommands envelope = EnvelopeCommands.next(pending, session);
    if (envelope == null) {
      entry.release(pending, null, state(true));
      return null;
    }
    messagesLeft--;
    Transaction transaction =
        new Transaction(session, context, pending, envelope, pipelining, onUsedConnection);
    transactions.add(transaction);
    return transaction;
  }

  private void sendMessage(Transaction transaction) throws IOException {
    try {
      transaction.sendMessage();
    } catch (IOException e) {
      if (!Transaction.isTimeout(e)) {
        readLastReplies(transaction);
      }
      throw e;
    }
  }

  /** Earlier mail may have been answered, and a server that hangs up may have said why. */
  private void readLastReplies(Transaction incomplete) {
    boolean hungUp = session.socket().isBroken();
    session.socket().shortenTimeout(LAST_REPLIES_LIMIT);
    try {
      while (transactions.size() > 1) {
        transactions.element().readFinalReply();
        finishOldest(false);
      }
      if (hungUp) {
        incomplete.readEarlyRefusal();
      }
    } catch (IOException e) {
      // The failure of the write stands for all that is left.
    }
  }

  private void finishOldest(boolean staysOpen) {
    Transaction transaction = transactions.remove();
    needsReset = transaction.needsReset();
    refusedMails += transaction.isDelivered() ? 0 : 1;
    PendingMail pending = transaction.pending();
    pending.setResent(false);
    if (assigned != null && !pending.isSettled()) {
      assigned.putBack(pending);
    } else if (pending.isSettled()
        && pending.reopenForNextHost(context.verdicts()::isWorthAnotherHost, opened::hasNextHost)) {
      forNextHost.add(pending, transaction.routeTrouble());
    } else {
      entry.release(pending, transaction.routeTrouble(), state(staysOpen));
    }
  }

  private State state(boolean staysOpen) {
    if (!transactions.isEmpty() || !forNextHost.isEmpty() || assigned != null) {
      return State.BUSY;
    }
    return staysOpen && messagesLeft > 0 ? State.FREE : State.CLOSING;
  }

  /** Settles the mail that the failure struck. The pool hands on what is left unsettled. */
  private void recover(IOException failure) {
    if (entry.isAborted()) {
      return;
    }
    // A server that has said it is leaving obeys nothing that was written behind that command.
    boolean restIgnored = failure instanceof Transaction.SessionEnded;
    Deque<PendingMail> again = new ArrayDeque<>();
    for (boolean oldest = true; !transactions.isEmpty(); oldest = false) {
      Transaction transaction = transactions.element();
      boolean untouched =
          !oldest
              && (restIgnored || !transaction.isMessageSent())
              && !transaction.pending().isSettled();
      if (untouched || transaction.lost(failure)) {
        again.push(transactions.remove().pending());
      } else {
        finishOldest(false);
      }
    }
    if (!again.isEmpty()) {
      session.remark("the connection was lost; trying a new one");
    }
    again.forEach(entry::resend);
  }
}
