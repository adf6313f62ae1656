package org.masqroute.internal.smtp.auth;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.ProtocolException;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.List;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.oauth.OAuthFailure;
import org.masqroute.internal.route.settings.AuthSettings;
import org.masqroute.internal.route.settings.AuthSettings.Mechanism;
import org.masqroute.internal.route.settings.OAuthSettings;
import org.masqroute.internal.route.settings.OAuthSettings.Grant;
import org.masqroute.internal.smtp.session.ConnectFailure;
import org.masqroute.internal.smtp.session.Reply;
import org.masqroute.internal.smtp.session.Session;
import org.masqroute.internal.smtp.session.SmtpStep;
import org.masqroute.internal.smtp.session.Verdicts;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.slf4j.LoggerFactory;

/**
 * Performs SMTP AUTH for one route. It sends no password or token over a connection that others
 * could read, unless the route allows that.
 */
public final class Login {
  /** The server has refused the secret, and a fresh one is at hand. */
  public static final class Outdated extends Exception {
    private static final long serialVersionUID = 1;
  }

  private static final int MAX_COMMAND_BYTES = 512;
  private static final int UNKNOWN_MECHANISM = 504;
  private static final int CHALLENGE = 334;
  private static final List<Mechanism> PREFERENCE =
      List.of(
          Mechanism.PLAIN,
          Mechanism.LOGIN,
          Mechanism.CRAM_MD5,
          Mechanism.XOAUTH2,
          Mechanism.OAUTHBEARER);

  private static final List<Mechanism> FOR_TOKENS =
      List.of(Mechanism.XOAUTH2, Mechanism.OAUTHBEARER);

  private final String route;
  private final AuthSettings auth;
  private final SecretSource secrets;
  private final Verdicts verdicts;

  public Login(String route, AuthSettings auth, TransportOptions options, Verdicts verdicts) {
    this.route = route;
    this.auth = auth;
    this.secrets = new SecretSource(auth, options);
    this.verdicts = verdicts;
  }

  /**
   * Logs in, or goes on without a login where masqmail would.
   *
   * @param confidential whether the connection may carry a password
   * @param mayRenew whether a refused secret is worth fetching afresh
   * @return what was done, in words
   */
  public String perform(Session session, boolean confidential, boolean mayRenew)
      throws IOException, ConnectFailure, Outdated {
    List<Mechanism> candidates = candidates(session, confidential);
    if (candidates.isEmpty()) {
      String warning = "not logged in: the server does not offer AUTH " + nameOf(auth.mechanism());
      LoggerFactory.getLogger(Login.class).warn("{}: {}", route, warning);
      return warning;
    }
    Secret secret = fetch(session);
    for (Iterator<Mechanism> rest = candidates.iterator(); ; ) {
      Mechanism mechanism = rest.next();
      Reply reply = exchange(session, mechanism, secret.reveal());
      if (reply.isPositive()) {
        return "logged in as " + auth.login() + " by " + nameOf(mechanism);
      }
      if (!reply.isRefusal()) {
        throw new ProtocolException(
            "the server goes on asking after " + nameOf(mechanism) + " is complete");
      }
      if (reply.code() != UNKNOWN_MECHANISM || !rest.hasNext()) {
        throw refusal(session, reply, secret, mayRenew);
      }
    }
  }

  private ConnectFailure refusal(Session session, Reply reply, Secret secret, boolean mayRenew)
      throws ConnectFailure, Outdated {
    if (mayRenew && !reply.isTemporary()) {
      secrets.refused(secret);
      if (!fetch(session).equals(secret)) {
        throw new Outdated();
      }
    }
    OAuthSettings oauth = auth.oauth();
    if (oauth == null && !reply.isTemporary()) {
      // The next attempt may be long after, when a command's answer is of no use either.
      secrets.refused(secret);
    }
    Verdict verdict = verdicts.refused(session, reply);
    if (oauth == null || oauth.grant() != Grant.REFRESH_TOKEN || reply.isTemporary()) {
      return new ConnectFailure(verdict);
    }
    String reason =
        verdict.reason()
            + "; if the login was for another account, run \""
            + oauth.loginCommand()
            + '"';
    return new ConnectFailure(
        new Verdict(
            verdict.outcome(),
            verdict.trouble(),
            verdict.status(),
            reason,
            verdict.reply(),
            verdict.relay(),
            false));
  }

  private List<Mechanism> candidates(Session session, boolean confidential) throws ConnectFailure {
    Mechanism wanted = auth.mechanism();
    List<String> offered = session.extensions().mechanisms();
    List<Mechanism> usable = new ArrayList<>();
    List<Mechanism> known = auth.oauth() == null ? PREFERENCE : FOR_TOKENS;
    for (Mechanism mechanism : wanted == Mechanism.AUTO ? known : List.of(wanted)) {
      if (offered.contains(nameOf(mechanism))
          && (confidential || mechanism == Mechanism.CRAM_MD5)) {
        usable.add(mechanism);
      }
    }
    if (!usable.isEmpty()
        || wanted == Mechanism.CRAM_MD5
        || (wanted == Mechanism.LOGIN && confidential)) {
      return usable;
    }
    if (!confidential) {
      throw new ConnectFailure(
          Verdicts.insecure(
              session,
              "login: the server offers no STARTTLS, and the password would travel in the clear;"
                  + " use a port with TLS or a wrapper, or allow it with tls = none"));
    }
    throw new ConnectFailure(
        Verdicts.noLogin(
            session,
            "login: the server "
                + (offered.isEmpty()
                    ? "offers no AUTH"
                    : "offers AUTH "
                        + String.join(" ", offered)
                        + ", but not "
                        + (wanted == Mechanism.AUTO
                            ? (auth.oauth() == null ? "one that we know" : "one for tokens")
                            : nameOf(wanted)))));
  }

  private Secret fetch(Session session) throws ConnectFailure {
    try {
      Secret secret = secrets.get(session::remark);
      session.masker().add(secret.reveal());
      session.masker().add(base64(secret.reveal()).replace("=", ""));
      return secret;
    } catch (IOException e) {
      Verdict verdict = Verdicts.noLogin(session, "login: " + e.getMessage());
      // A token service that is down says nothing about the account, so the pause is a short one.
      throw new ConnectFailure(
          e instanceof OAuthFailure failure && failure.isTemporary()
              ? Verdict.deferred(Trouble.LINK, verdict.status(), verdict.reason())
                  .via(session.relay())
              : verdict);
    }
  }

  private Reply exchange(Session session, Mechanism mechanism, String secret) throws IOException {
    String command = "AUTH " + nameOf(mechanism);
    String login = auth.login();
    String bearer = "\1auth=Bearer " + secret + "\1\1";
    return switch (mechanism) {
      case PLAIN -> start(session, command, "\0" + login + "\0" + secret);
      case LOGIN ->
          respond(session, respond(session, session.ask(SmtpStep.AUTH, command), login), secret);
      case CRAM_MD5 -> cramMd5(session, session.ask(SmtpStep.AUTH, command), secret);
      // A refused token draws a challenge with the cause, which has to be answered.
      case XOAUTH2 -> respond(session, start(session, command, "user=" + login + bearer), "");
      case OAUTHBEARER -> {
        String name = login.replace("=", "=3D").replace(",", "=2C");
        yield respond(session, start(session, command, "n,a=" + name + "," + bearer), "\1");
      }
      case AUTO -> throw new IllegalArgumentException("auto is no mechanism");
    };
  }

  /** Sends the first response with the command if the line stays within SMTP's limit. */
  private static Reply start(Session session, String command, String response) throws IOException {
    String encoded = base64(response);
    if ((command + " " + encoded + "\r\n").length() > MAX_COMMAND_BYTES) {
      return respond(session, session.ask(SmtpStep.AUTH, command), response);
    }
    session.sendSecret(command + " ", encoded);
    return session.read(SmtpStep.AUTH);
  }

  /** Answers the reply if it is a challenge, and else passes it on. */
  private static Reply respond(Session session, Reply reply, String response) throws IOException {
    if (reply.code() != CHALLENGE) {
      return reply;
    }
    session.sendSecret("", base64(response));
    return session.read(SmtpStep.AUTH);
  }

  private Reply cramMd5(Session session, Reply reply, String secret) throws IOException {
    if (reply.code() != CHALLENGE) {
      return reply;
    }
    try {
      Mac mac = Mac.getInstance("HmacMD5");
      mac.init(new SecretKeySpec(secret.getBytes(UTF_8), "HmacMD5"));
      byte[] digest = mac.doFinal(Base64.getDecoder().decode(reply.text()));
      return respond(session, reply, auth.login() + " " + HexFormat.of().formatHex(digest));
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new ProtocolException("cannot answer the CRAM-MD5 challenge: " + e.getMessage());
    }
  }

  private static String nameOf(Mechanism mechanism) {
    return mechanism.name().replace('_', '-');
  }

  private static String base64(String text) {
    return Base64.getEncoder().encodeToString(text.getBytes(UTF_8));
  }
}
