package org.masqroute.internal.smtp;

import java.io.IOException;
import java.net.BindException;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * The one place that turns a reply or an exception into a verdict, and tells the mail's fault from
 * the route's trouble. Only a deferral is ever trouble.
 */
final class Verdicts {
  private final SmtpSettings settings;

  Verdicts(SmtpSettings settings) {
    this.settings = settings;
  }

  /** For a 2xx to the end of the data. */
  Verdict accepted(Session session, Reply reply) {
    String shown = session.masks().show(reply);
    String status = reply.status();
    return new Verdict(
        Outcome.DELIVERED,
        Trouble.NONE,
        status.startsWith("2") ? status : "2.0.0",
        "accepted: " + shown,
        shown,
        session.relay(),
        session.offers().has("DSN"));
  }

  /** For a 4xx or 5xx to the session's present step. */
  Verdict refused(Session session, Reply reply) {
    return refused(session, session.step(), reply);
  }

  Verdict refused(Session session, SmtpStep step, Reply reply) {
    Trouble trouble = troubleOf(step, reply);
    boolean deferred = reply.isTemporary() || trouble != Trouble.NONE;
    String shown = session.masks().show(reply);
    return new Verdict(
        deferred ? Outcome.DEFERRED : Outcome.FAILED,
        trouble,
        (deferred ? "4" : "5") + subjectAndDetail(step, reply),
        step + ": " + shown,
        shown,
        session.relay(),
        false);
  }

  /** For a connection that closed, timed out, failed in TLS or did not speak SMTP. */
  Verdict broken(Session session, IOException failure) {
    SmtpStep step = session.step();
    String status = failure instanceof ProtocolException ? "4.5.0" : "4.4.2";
    String doubt = step == SmtpStep.END ? "; the server may have kept the mail" : "";
    return Verdict.deferred(
            Trouble.LINK,
            step == SmtpStep.TLS ? "4.7.5" : status,
            step + ": " + session.masks().show(cause(failure)) + doubt)
        .via(session.relay());
  }

  /** For a connection that did not come about, or a wrapper that did not start. */
  Verdict unreachable(String relay, IOException failure) {
    String reason =
        "cannot "
            + (settings.wrapper() == null ? "connect to " : "start the ")
            + relay
            + ": "
            + cause(failure);
    boolean mayPass =
        failure instanceof SocketTimeoutException
            || failure instanceof BindException
            || reason.contains("timed out");
    return (mayPass
            ? Verdict.deferred(Trouble.LINK, "4.4.1", reason)
            : connectionError(".4.1", reason))
        .via(relay);
  }

  Verdict unknownName(String name) {
    return connectionError(".1.2", name + " does not exist");
  }

  Verdict noAddress(String name) {
    return connectionError(".4.4", "no address found for " + name);
  }

  /** A name server's silence says nothing about the name, so it never fails a mail. */
  static Verdict dnsFailure(String name, String cause) {
    return Verdict.deferred(
        Trouble.LINK, "4.4.3", "temporary DNS failure for " + name + ": " + Text.oneLine(cause));
  }

  static Verdict nullMx(String domain) {
    return Verdict.failed("5.1.10", domain + " accepts no mail (null MX)");
  }

  /** For TLS that the route needs and cannot have. */
  static Verdict insecure(Session session, String reason) {
    return Verdict.deferred(Trouble.LINK, "4.7.4", reason).via(session.relay());
  }

  /** For a login that cannot be tried, or that POP3 refuses. */
  static Verdict noLogin(Session session, String reason) {
    return Verdict.deferred(Trouble.ACCOUNT, "4.7.0", session.masks().show(reason))
        .via(session.relay());
  }

  /** For a failure on our side, which says nothing about the route. */
  static Verdict localFailure(String doing, Throwable failure) {
    return Verdict.deferred(Trouble.NONE, "4.3.0", doing + ": " + Text.oneLine(cause(failure)));
  }

  static String cause(Throwable failure) {
    if (failure instanceof NoSuchFileException) {
      return failure.getMessage() + ": no such file";
    }
    if (failure instanceof AccessDeniedException) {
      return failure.getMessage() + ": permission denied";
    }
    return failure instanceof IOException && failure.getMessage() != null
        ? failure.getMessage()
        : failure.toString();
  }

  private Verdict connectionError(String subjectAndDetail, String reason) {
    return settings.connectErrorFail()
        ? Verdict.failed("5" + subjectAndDetail, Text.oneLine(reason))
        : Verdict.deferred(Trouble.LINK, "4" + subjectAndDetail, Text.oneLine(reason));
  }

  private Trouble troubleOf(SmtpStep step, Reply reply) {
    if (step == SmtpStep.TLS) {
      return Trouble.LINK;
    }
    if (step == SmtpStep.AUTH
        || ProviderReplies.blameAccount(step, reply, settings.auth() != null)
        || settings.routeTrouble().test((reply.code() + " " + reply.text()).strip())) {
      return Trouble.ACCOUNT;
    }
    boolean beforeAnyMail = step == SmtpStep.GREETING || step == SmtpStep.HELLO;
    boolean hangsUp = reply.code() == 421 && !ProviderReplies.blameMail(reply);
    return (reply.isTemporary() && beforeAnyMail) || hangsUp ? Trouble.LINK : Trouble.NONE;
  }

  /** The server's own status if it gave one, else what its three digits say for certain. */
  private static String subjectAndDetail(SmtpStep step, Reply reply) {
    String status = reply.status();
    if (!status.isEmpty() && !status.startsWith("2")) {
      return status.substring(1);
    }
    if (step == SmtpStep.TLS || step == SmtpStep.AUTH) {
      return reply.code() == 535 ? ".7.8" : ".7.0";
    }
    return switch (reply.code()) {
      case 421, 521 -> ".3.2";
      case 451 -> ".3.0";
      case 452 -> ".3.1";
      case 500, 501 -> ".5.2";
      case 502, 503 -> ".5.1";
      case 504, 555 -> ".5.4";
      case 530, 534, 535, 538 -> ".7.0";
      case 551 -> ".1.6";
      case 552 -> step == SmtpStep.RCPT ? ".2.2" : ".3.4";
      case 553 -> step == SmtpStep.RCPT ? ".1.3" : ".1.7";
      case 556 -> ".1.10";
      default -> ".0.0";
    };
  }
}
