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
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * One SMTP transaction: a MAIL command, its RCPT commands and the message. It matches each reply to
 * its command, and gives its recipients their verdicts.
 */
final class Transaction {
  /**
   * RFC 2920 3.1: a group of commands must fit the server's input window. Else the server could be
   * stuck writing replies while we are stuck writing commands.
   */
  private static final int MAX_GROUP_BYTES = 4000;

  private final Session session;
  private final Verdicts verdicts;
  private final PendingMail pending;
  private final EnvelopeCommands envelope;
  private final boolean pipelining;
  private final boolean onUsedConnection;
  private final Deque<SmtpStep> unanswered = new ArrayDeque<>();
  private final List<Integer> accepted = new ArrayList<>();
  private boolean resetFirst;
  private boolean mailSent;
  private int rcptsSent;
  private int rcptsAnswered;
  private boolean dataSent;
  private boolean full;
  private boolean dataAccepted;
  private boolean dotSent;
  private boolean needsReset;
  private @Nullable Verdict refusal;
  private @Nullable Verdict routeTrouble;

  Transaction(
      Session session,
      Verdicts verdicts,
      PendingMail pending,
      EnvelopeCommands envelope,
      boolean pipelining,
      boolean onUsedConnection) {
    this.session = session;
    this.verdicts = verdicts;
    this.pending = pending;
    this.envelope = envelope;
    this.pipelining = pipelining;
    this.onUsedConnection = onUsedConnection;
  }

  PendingMail pending() {
    return pending;
  }

  /** True if the server may still hold this transaction open. */
  boolean needsReset() {
    return needsReset;
  }

  /** Set if the account was turned away, or the server has stopped answering. */
  @Nullable Verdict routeTrouble() {
    return routeTrouble;
  }

  /** Gathers the first commands. They leave with whatever else is gathered. */
  void open(boolean afterReset) throws IOException {
    resetFirst = afterReset;
    sendGroup();
  }

  /** Completes the envelope. True if the server now waits for the message. */
  boolean completeEnvelope() throws IOException {
    while (!unanswered.isEmpty()) {
      SmtpStep step = unanswered.remove();
      handleReply(step, session.read(step));
      if (unanswered.isEmpty()) {
        sendGroup();
      }
    }
    if (dataAccepted && refusal == null && !accepted.isEmpty()) {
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

  /** Writes the message and its final dot. If the message cannot be read, no dot is written. */
  void sendMessage() throws IOException {
    session.enter(SmtpStep.BODY);
    try {
      envelope.message().writeTo(new DotStuffer(session.socket()));
    } catch (IOException | RuntimeException e) {
      if (!session.socket().isBroken()) {
        pending.settleRest(Verdicts.localFailure("cannot read the message", e));
      }
      throw new IOException(Causes.of(e), e);
    }
    session.remark("the message, " + envelope.message().size() + " bytes");
    session.enter(SmtpStep.END);
    dotSent = true;
    session.send(".");
  }

  /** Reads the answer to the final dot. */
  void readFinalReply() throws IOException {
    Reply reply = session.read(SmtpStep.END);
    if (!reply.isPositive() && !reply.isRefusal()) {
      throw session.unexpected(reply);
    }
    needsReset = false;
    settleAccepted(reply.isPositive() ? verdicts.accepted(session, reply) : verdictFor(reply));
  }

  /**
   * The connection is lost. Returns true if the mail may try a new one, which it may once, if the
   * server cannot have the mail and may only have closed a connection that it found too old.
   */
  boolean lost(IOException failure) {
    boolean timedOut =
        failure instanceof SocketTimeoutException
            || failure.getCause() instanceof SocketTimeoutException;
    if (mayResend() && !timedOut && (refusal == null || refusal.outcome() == Outcome.DEFERRED)) {
      routeTrouble = null;
      return true;
    }
    if (mailSent) {
      pending.markSeenByServer();
    }
    Verdict verdict = refusal == null ? verdicts.broken(session, failure) : refusal;
    routeTrouble = timedOut && routeTrouble == null && refusal == null ? verdict : routeTrouble;
    pending.settleRest(verdict);
    return false;
  }

  private boolean mayResend() {
    return onUsedConnection && !dotSent && !pending.isResent() && !pending.isSettled();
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
      } else if (accepted.isEmpty() && unanswered.isEmpty()) {
        return;
      } else {
        dataSent = true;
        bytes += send(SmtpStep.DATA, "DATA");
      }
    }
  }

  private int send(SmtpStep step, String command) throws IOException {
    session.send(command);
    unanswered.add(step);
    return command.length() + 2;
  }

  private void handleReply(SmtpStep step, Reply reply) throws IOException {
    if (reply.code() == 421 || (reply.code() == 530 && step == SmtpStep.MAIL && mayResend())) {
      // The server is leaving, or the login of a long-lived connection has run out.
      refusal = refusal == null ? verdictFor(reply) : refusal;
      throw new EOFException("the server ended the session");
    }
    boolean expected = step == SmtpStep.DATA ? reply.code() / 100 == 3 : reply.isPositive();
    if (!expected && (!reply.isRefusal() || step == SmtpStep.RSET)) {
      throw session.unexpected(reply);
    }
    switch (step) {
      case MAIL -> {
        pending.markSeenByServer();
        needsReset = expected;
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
    for (int recipient : accepted) {
      pending.settle(recipient, verdict);
    }
    if (routeTrouble != null) {
      pending.settleRest(routeTrouble);
    } else if (full && accepted.size() > 1) {
      pending.limitRecipients(accepted.size());
    }
  }

  private Verdict verdictFor(Reply reply) {
    Verdict verdict = verdicts.refused(session, reply);
    if (verdict.trouble() == Trouble.ACCOUNT) {
      routeTrouble = verdict;
    }
    return verdict;
  }
}
