package org.masqroute.internal.smtp.session;

import java.io.IOException;
import java.net.BindException;
import java.net.ProtocolException;
import java.net.SocketTimeoutException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.transport.Causes;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * The one place that turns a reply or an exception into a verdict, and tells the mail's fault from
 * the route's trouble. Only a deferral is ever trouble.
 */
public final class Verdicts {
  private final SmtpSettings settings;

  public Verdicts(SmtpSettings settings) {
    this.settings = settings;
  }

  /** For a 2xx to the end of the data. */
  public Verdict accepted(Session session, Reply reply) {
    String shown = session.masker().show(reply);
    String status = reply.status();
    return new Verdict(
        Outcome.DELIVERED,
        Trouble.NONE,
        status.startsWith("2") ? status : "2.0.0",
        "accepted: " + shown,
        shown,
        session.relay(),
        session.extensions().has("DSN"));
  }

  /** For a 4xx or 5xx to the session's present step. */
  public Verdict refused(Session session, Reply reply) {
    return refused(session, session.step(), reply);
  }

  public Verdict refused(Session session, SmtpStep step, Reply reply) {
    Trouble trouble = troubleOf(step, reply);
    boolean forWantOfLogin =
        trouble == Trouble.NONE
            && settings.auth() != null
            && !session.isLoggedIn()
            && !step.isBeforeMail()
            && !ProviderReplies.blameAddressOrSize(reply);
    trouble = forWantOfLogin ? Trouble.ACCOUNT : trouble;
    boolean deferred = reply.isTemporary() || trouble != Trouble.NONE;
    String shown = session.masker().show(reply);
    return new Verdict(
        deferred ? Outcome.DEFERRED : Outcome.FAILED,
        trouble,
        (deferred ? "4" : "5") + subjectAndDetail(step, reply),
        step
            + ": "
            + shown
            + (forWantOfLogin
                ? "; not logged in, because the server does not offer the mechanism in auth_name"
                : ""),
        shown,
        session.relay(),
        false);
  }

  /** For a connection that closed, timed out, failed in TLS or did not speak SMTP. */
  public Verdict broken(Session session, IOException failure) {
    return broken(session, session.step(), failure);
  }

  public Verdict broken(Session session, SmtpStep step, IOException failure) {
    String status = failure instanceof ProtocolException ? "4.5.0" : "4.4.2";
    String doubt = step == SmtpStep.END ? "; the server may have kept the mail" : "";
    return Verdict.deferred(
            Trouble.LINK,
            step == SmtpStep.TLS ? "4.7.5" : status,
            step + ": " + session.masker().show(Causes.of(failure)) + doubt)
        .via(session.relay());
  }

  /** For a connection that did not come about, or a wrapper that did not start. */
  public Verdict unreachable(String relay, IOException failure) {
    String reason =
        "cannot "
            + (settings.wrapper() == null ? "connect to " : "start the ")
            + relay
            + ": "
            + Causes.of(failure);
    boolean mayPass =
        failure instanceof SocketTimeoutException
            || failure instanceof BindException
            || reason.contains("timed out");
    return (mayPass
            ? Verdict.deferred(Trouble.LINK, "4.4.1", reason)
            : connectionError(".4.1", reason))
        .via(relay);
  }

  public Verdict unknownName(String name) {
    return connectionError(".1.2", name + " does not exist");
  }

  public Verdict noAddress(String name) {
    return connectionError(".4.4", "no address found for " + name);
  }

  /** A name server's silence says nothing about the name, so it never fails a mail. */
  public static Verdict dnsFailure(String name, String cause) {
    return Verdict.deferred(
        Trouble.LINK, "4.4.3", "temporary DNS failure for " + name + ": " + Text.oneLine(cause));
  }

  public static Verdict nullMx(String domain) {
    return Verdict.failed("5.1.10", domain + " accepts no mail (null MX)");
  }

  /** RFC 5321, 5.1: mail for which this server is the best exchanger has nowhere to go. */
  public static Verdict loop(String domain) {
    return Verdict.failed(
        "5.4.6",
        "mail for "
            + domain
            + " would loop: this server is its best mail host; add the domain to local_hosts, or give it a route with mail_host");
  }

  /**
   * What a refusal has in common with the same refusal of other mail; null if it is about the size.
   */
  public static @Nullable String patternOf(Reply refusal) {
    return ProviderReplies.blameSize(refusal) ? null : ProviderReplies.pattern(refusal);
  }

  /** True if a server deferred the mail for a reason that another host need not share. */
  public boolean isWorthAnotherHost(Verdict verdict) {
    if (verdict.outcome() != Outcome.DEFERRED || !verdict.seenByServer()) {
      return false;
    }
    String reply = verdict.reply();
    return switch (verdict.trouble()) {
      case LINK -> true;
      // All hosts of a provider know the same account, and more logins only make it worse.
      case ACCOUNT -> settings.auth() == null && settings.pop3() == null;
      case NONE -> reply != null && reply.startsWith("4") && !verdict.status().startsWith("4.2.");
      case NOT_TRIED -> false;
    };
  }

  /** For TLS that the route needs and cannot have. */
  public static Verdict insecure(Session session, String reason) {
    return Verdict.deferred(Trouble.LINK, "4.7.4", reason).via(session.relay());
  }

  /** For a login that cannot be tried, or that POP3 refuses. */
  public static Verdict noLogin(Session session, String reason) {
    return Verdict.deferred(Trouble.ACCOUNT, "4.7.0", session.masker().show(reason))
        .via(session.relay());
  }

  /** For a failure on our side, which says nothing about the route. */
  public static Verdict localFailure(String doing, Throwable failure) {
    return Verdict.deferred(Trouble.NONE, "4.3.0", doing + ": " + Text.oneLine(Causes.of(failure)));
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
        || ProviderReplies.blameAccount(
            step,
            reply,
            settings.auth() != null,
            settings.host() != null || settings.wrapper() != null)
        || settings.routeTrouble().test((reply.code() + " " + reply.text()).strip())) {
      return Trouble.ACCOUNT;
    }
    if (step.isBeforeMail()) {
      // A server that will not talk to us is a connection error: it has seen no mail to refuse.
      return reply.isTemporary() || !settings.connectErrorFail() ? Trouble.LINK : Trouble.NONE;
    }
    return reply.code() == 421 && !ProviderReplies.blameMail(reply) ? Trouble.LINK : Trouble.NONE;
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
