package org.masqroute.internal.smtp;

import static java.util.Objects.requireNonNull;

import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.smtp.session.ProviderReplies;
import org.masqroute.internal.smtp.session.Reply;
import org.masqroute.internal.smtp.session.Session;
import org.masqroute.internal.smtp.session.SmtpStep;
import org.masqroute.internal.smtp.session.Verdicts;
import org.masqroute.internal.transport.Causes;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.RepeatedRefusals;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.internal.wire.WireMessage;

/**
 * One SMTP transaction: a MAIL command, its RCPT commands, and the message by DATA or as one BDAT
 * chunk (RFC 3030). It matches each reply to its command, and gives its recipients their verdicts.
 */
final class Transaction {
  /** The server has said that it takes no more mail in this session. */
  static final class SessionEnded extends EOFException {
    private static final long serialVersionUID = 1;

    SessionEnded() {
      super("the server ended the session");
    }
  }

  /**
   * RFC 2920 3.1: a group of commands must fit the server's input window. Else the server could be
   * stuck writing replies while we are stuck writing commands.
   */
  private static final int MAX_GROUP_BYTES = 4000;

  /** A larger message gains little by going ahead, and is much to send only to have it refused. */
  private static final int MAX_BYTES_AHEAD = 1 << 20;

  private final Session session;
  private final ConnectionContext context;
  private final PendingMail pending;
  private final EnvelopeCommands envelope;
  private final boolean pipelining;
  private final boolean bdat;
  private final boolean onUsedConnection;
  private final Deque<SmtpStep> unanswered = new ArrayDeque<>();
  private final List<Integer> accepted = new ArrayList<>();
  private SmtpStep step = SmtpStep.MAIL;
  private boolean resetFirst;
  private boolean mailSent;
  private int rcptsSent;
  private int rcptsAnswered;
  private boolean dataSent;
  private boolean full;
  private boolean dataAccepted;
  private boolean messageSent;
  private boolean delivered;
  private boolean inDoubt;
  private boolean bdatRefused;
  private boolean needsReset;
  private @Nullable Verdict refusal;
  private @Nullable Verdict routeTrouble;

  Transaction(
      Session session,
      ConnectionContext context,
      PendingMail pending,
      EnvelopeCommands envelope,
      boolean pipelining,
      boolean onUsedConnection) {
    this.session = session;
    this.context = context;
    this.pending = pending;
    this.envelope = envelope;
    this.pipelining = pipelining;
    this.bdat = session.extensions().has("CHUNKING") && !context.bdatRefused().get();
    this.onUsedConnection = onUsedConnection;
  }

  static boolean isTimeout(IOException failure) {
    return failure instanceof SocketTimeoutException
        || failure.getCause() instanceof SocketTimeoutException;
  }

  PendingMail pending() {
    return pending;
  }

  boolean usesBdat() {
    return bdat;
  }

  boolean isMessageSent() {
    return messageSent;
  }

  boolean isDelivered() {
    return delivered;
  }

  int unansweredCommands() {
    return unanswered.size();
  }

  /** True if the message may be written before the envelope is answered. */
  boolean maySendAhead() {
    return bdat
        && rcptsSent == envelope.rcpts().size()
        && envelope.message().size() <= MAX_BYTES_AHEAD;
  }

  /** True if the server may still hold this transaction open. */
  boolean needsReset() {
    return needsReset;
  }

  /** Set if the account was turned away, or the server has stopped answering. */
  @Nullable Verdict routeTrouble() {
    return routeTrouble;
  }

  /** Buffers the first commands. They leave with whatever else is buffered. */
  void open(boolean afterReset) throws IOException {
    resetFirst = afterReset;
    sendGroup();
  }

  /** Completes the envelope. True if the server now waits for the message. */
  boolean completeEnvelope() throws IOException {
    readEnvelopeReplies();
    if ((bdat || dataAccepted) && refusal == null && !accepted.isEmpty()) {
      return true;
    }
    if (dataAccepted) {
      endEmptyData();
    }
    if (refusal != null) {
      if (!pipelining && mayResend() && refusal.outcome() == Outcome.DEFERRED) {
        // It may have been the last word of a server that closed an idle connection.
        session.ask(SmtpStep.RSET, "RSET");
      }
      pending.settleRest(refusal);
    }
    return false;
  }

  /** Writes the message. If it cannot be read to its end, the server never gets a whole one. */
  void sendMessage() throws IOException {
    WireMessage message = envelope.message();
    step = SmtpStep.BODY;
    // A server that is still busy with an earlier mail does not read.
    session.enter(unanswered.isEmpty() ? SmtpStep.BODY : SmtpStep.END);
    try {
      if (bdat) {
        session.send("BDAT " + message.size() + " LAST");
        message.writeTo(session.socket());
      } else {
        message.writeTo(new DotStuffer(session.socket()));
      }
    } catch (IOException | RuntimeException e) {
      if (!session.socket().isBroken()) {
        pending.settleRest(Verdicts.localFailure("cannot read the message", e));
      }
      throw new IOException(Causes.of(e), e);
    }
    session.remark("the message, " + message.size() + " bytes");
    messageSent = true;
    inDoubt = true;
    if (!bdat) {
      session.send(".");
    }
  }

  /** Reads the reply to the message, and first those to an envelope that it did not wait for. */
  void readFinalReply() throws IOException {
    readEnvelopeReplies();
    inDoubt = !accepted.isEmpty();
    Reply reply = read(SmtpStep.END);
    if (!reply.isPositive() && !reply.isRefusal()) {
      throw session.unexpected(reply);
    }
    inDoubt = false;
    delivered = reply.isPositive();
    needsReset = bdat && !delivered;
    if (bdat && (reply.code() == 500 || reply.code() == 502) && !accepted.isEmpty()) {
      context.bdatRefused().set(true);
      bdatRefused = true;
      throw session.unexpected(reply);
    }
    if (!accepted.isEmpty()) {
      settleAccepted(delivered ? deliveryVerdict(reply) : verdictFor(reply));
    }
    if (refusal != null) {
      pending.settleRest(refusal);
    }
    if (reply.code() == 421) {
      refusal = verdictFor(reply);
      throw new SessionEnded();
    }
  }

  /** Reads what a server said that hung up in the middle of the message. */
  void readEarlyRefusal() throws IOException {
    readEnvelopeReplies();
    if (refusal == null && !accepted.isEmpty()) {
      step = SmtpStep.BODY;
      Reply reply = session.read(SmtpStep.END);
      if (reply.isRefusal()) {
        settleAccepted(verdictFor(reply));
      }
    }
  }

  /**
   * The connection is lost. Returns true if the mail may try a new one, which it may once, if the
   * server cannot have the mail and may only have closed a connection that it found too old.
   */
  boolean lost(IOException failure) {
    boolean timedOut = isTimeout(failure);
    if (bdatRefused
        || (mayResend()
            && !timedOut
            && (refusal == null || refusal.outcome() == Outcome.DEFERRED))) {
      routeTrouble = null;
      return true;
    }
    if (mailSent) {
      pending.markSeenByServer();
    }
    Verdict verdict =
        refusal == null
            ? context.verdicts().broken(session, inDoubt ? SmtpStep.END : step, failure)
            : refusal;
    routeTrouble = timedOut && routeTrouble == null && refusal == null ? verdict : routeTrouble;
    if (inDoubt) {
      envelope.recipients().forEach(pending::markInDoubt);
    }
    pending.settleRest(verdict);
    return false;
  }

  private boolean mayResend() {
    return onUsedConnection && !inDoubt && !pending.isResent() && !pending.isSettled();
  }

  private void readEnvelopeReplies() throws IOException {
    while (!unanswered.isEmpty()) {
      handleReply(read(unanswered.remove()));
      if (unanswered.isEmpty()) {
        sendGroup();
      }
    }
  }

  private Reply read(SmtpStep next) throws IOException {
    step = next;
    return session.read(next);
  }

  private void sendGroup() throws IOException {
    int bytes = 0;
    while (unanswered.isEmpty() || (pipelining && bytes < MAX_GROUP_BYTES)) {
      if (refusal != null || dataSent) {
        return;
      } else if (resetFirst) {
        resetFirst = false;
        bytes += send(SmtpStep.RSET, "RSET");
      } else if (!mailSent) {
        mailSent = true;
        bytes += send(SmtpStep.MAIL, envelope.mail());
      } else if (rcptsSent < envelope.rcpts().size() && !full) {
        bytes += send(SmtpStep.RCPT, envelope.rcpts().get(rcptsSent++));
      } else if (bdat || (accepted.isEmpty() && unanswered.isEmpty())) {
        return;
      } else {
        dataSent = true;
        bytes += send(SmtpStep.DATA, "DATA");
      }
    }
  }

  private int send(SmtpStep sent, String command) throws IOException {
    session.send(command);
    unanswered.add(sent);
    return command.length() + 2;
  }

  private void handleReply(Reply reply) throws IOException {
    boolean loginRanOut =
        reply.code() == 530 && step == SmtpStep.MAIL && onUsedConnection && !pending.isResent();
    if (reply.code() == 421 || loginRanOut) {
      inDoubt = false;
      refusal = refusal == null ? verdictFor(reply) : refusal;
      throw new SessionEnded();
    }
    boolean expected = step == SmtpStep.DATA ? reply.code() / 100 == 3 : reply.isPositive();
    if (!expected && (!reply.isRefusal() || step == SmtpStep.RSET)) {
      throw session.unexpected(reply);
    }
    switch (step) {
      case MAIL -> {
        pending.markSeenByServer();
        needsReset = expected;
        inDoubt &= expected;
        refusal = expected ? null : verdictFor(reply);
      }
      case RCPT -> handleRcptReply(envelope.recipients().get(rcptsAnswered++), reply);
      case DATA -> {
        dataAccepted = expected;
        if (!expected && refusal == null && !accepted.isEmpty()) {
          settleAccepted(verdictFor(reply));
        }
      }
      default -> {}
    }
  }

  private void handleRcptReply(int recipient, Reply reply) {
    if (reply.isPositive()) {
      accepted.add(recipient);
      needsReset = true;
      full = false;
    } else if (refusal != null) {
      return; // It answers a command that was pipelined behind the refused one.
    } else if (!accepted.isEmpty() && ProviderReplies.meanTooManyRecipients(reply)) {
      full = true; // The recipient stays open, for a further transaction.
    } else {
      Verdict verdict = verdictFor(reply);
      pending.settle(recipient, verdict);
      refusal = reply.code() == 530 ? verdict : null;
    }
  }

  /** The server has said 354, though there is nothing to send. */
  private void endEmptyData() throws IOException {
    if (!accepted.isEmpty()) {
      // A dot would send them an empty mail.
      pending.settleRest(requireNonNull(refusal));
      throw new ProtocolException("354 after a refusal");
    }
    session.ask(SmtpStep.DATA, "."); // RFC 2920 3.1.
  }

  private void settleAccepted(Verdict verdict) {
    Verdict told = messageSent ? verdict.withChanges(envelope.message().changes()) : verdict;
    for (int recipient : accepted) {
      pending.settle(recipient, told);
    }
    if (routeTrouble != null) {
      pending.settleRest(routeTrouble);
    } else if (full && accepted.size() > 1) {
      pending.limitRecipients(accepted.size());
    }
  }

  private Verdict deliveryVerdict(Reply reply) {
    RepeatedRefusals refusals = context.refusals();
    if (refusals != null) {
      refusals.accepted();
    }
    return context.verdicts().accepted(session, reply);
  }

  private Verdict verdictFor(Reply reply) {
    Verdict verdict = context.verdicts().refused(session, reply);
    if (verdict.trouble() == Trouble.ACCOUNT) {
      routeTrouble = verdict;
    }
    RepeatedRefusals refusals = context.refusals();
    if (refusals == null || verdict.outcome() != Outcome.FAILED || step == SmtpStep.RCPT) {
      return verdict;
    }
    String pattern = Verdicts.patternOf(reply);
    return pattern == null
        ? verdict
        : refusals.refused(pending.mail().origin().id(), pattern, verdict);
  }
}
