package org.masqroute.internal.server.smtp.command;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.inject.Inject;
import java.util.Base64;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.apache.james.protocols.api.Request;
import org.apache.james.protocols.api.Response;
import org.apache.james.protocols.api.handler.CommandHandler;
import org.apache.james.protocols.smtp.SMTPResponse;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.core.esmtp.EhloExtension;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.login.PasswordChecker;
import org.masqroute.internal.server.smtp.session.ClientConnection;
import org.masqroute.internal.server.smtp.session.ClientSession;
import org.masqroute.internal.server.smtp.session.ListenerSettings;

/**
 * AUTH (RFC 4954) with the mechanisms PLAIN and LOGIN. Both send the password as it is, so they are
 * offered only over TLS, or to a client that may relay anyway.
 */
final class AuthCommand implements CommandHandler<SMTPSession>, EhloExtension {
  private static final int MOST_WRONG_PASSWORDS = 3;

  private final @Nullable PasswordChecker passwords;

  @Inject
  AuthCommand(ListenerSettings settings) {
    this.passwords = settings.passwords();
  }

  /** Takes the client's answer to a challenge. Returns null if the reply comes later. */
  @FunctionalInterface
  private interface NextStep {
    @Nullable Response take(byte[] answer);
  }

  @Override
  public Collection<String> getImplCommands() {
    return List.of("AUTH");
  }

  @Override
  public List<String> getImplementedEsmtpFeatures(SMTPSession session) {
    return passwords != null && isPrivate(session) ? List.of("AUTH PLAIN LOGIN") : List.of();
  }

  private static boolean isPrivate(SMTPSession session) {
    return session.isTLSStarted() || session.isRelayingAllowed();
  }

  @Override
  public @Nullable Response onCommand(SMTPSession james, Request request) {
    ClientSession session = (ClientSession) james;
    if (passwords == null) {
      return Replies.of(502, "5.5.1 This server has no logins");
    } else if (!isPrivate(session)) {
      return Replies.of(538, "5.7.11 Start TLS before logging in");
    } else if (session.login() != null) {
      return Replies.of(503, "5.5.1 Already logged in");
    } else if (MailTransaction.of(session) != null) {
      return Replies.of(503, "5.5.1 AUTH is not allowed during a mail");
    }
    String[] words = Objects.requireNonNullElse(request.getArgument(), "").split(" +", 2);
    String initial = words.length == 2 ? words[1] : null;
    return switch (words[0].toUpperCase(Locale.ROOT)) {
      case "PLAIN" -> ask(session, "", initial, answer -> plain(session, answer));
      case "LOGIN" ->
          ask(
              session,
              "Username:",
              initial,
              name -> ask(session, "Password:", null, password -> check(session, name, password)));
      default -> Replies.of(504, "5.5.4 The mechanisms are PLAIN and LOGIN");
    };
  }

  private static @Nullable Response ask(
      ClientSession session, String challenge, @Nullable String initial, NextStep next) {
    if (initial != null) {
      return decode(initial, next);
    }
    session.<SMTPSession>pushLineHandler(
        (ignored, line) -> {
          session.popLineHandler();
          return decode(new String(line, US_ASCII).strip(), next);
        });
    return Replies.of(334, Base64.getEncoder().encodeToString(challenge.getBytes(US_ASCII)));
  }

  private static @Nullable Response decode(String answer, NextStep next) {
    if (answer.equals("*")) {
      return Replies.of(501, "5.7.0 Login cancelled");
    }
    byte[] bytes;
    try {
      bytes = answer.equals("=") ? new byte[0] : Base64.getDecoder().decode(answer);
    } catch (IllegalArgumentException e) {
      return Replies.of(501, "5.5.2 The answer is not base64");
    }
    return next.take(bytes);
  }

  /** RFC 4616. Some devices add a final NUL, which the split drops. */
  private @Nullable Response plain(ClientSession session, byte[] answer) {
    String[] parts = new String(answer, ISO_8859_1).split("\0");
    if (parts.length != 3) {
      return Replies.of(501, "5.5.2 PLAIN needs a name and a password");
    } else if (!parts[0].isEmpty() && !parts[0].equals(parts[1])) {
      return Replies.of(535, "5.7.8 Nobody can act for another user");
    }
    return check(session, parts[1].getBytes(ISO_8859_1), parts[2].getBytes(ISO_8859_1));
  }

  private @Nullable Response check(ClientSession session, byte[] nameBytes, byte[] password) {
    String name = new String(nameBytes, UTF_8);
    ClientConnection connection = session.connection();
    connection.replyLater(
        Objects.requireNonNull(passwords)
            .check(
                new PasswordChecker.Attempt(session.address(), name, password, connection::isOpen)),
        answer -> reply(session, name, answer));
    return null;
  }

  private static Response reply(ClientSession session, String name, PasswordChecker.Answer answer) {
    if (answer == PasswordChecker.Answer.RIGHT) {
      session.loggedIn(name);
      return Replies.of(235, "2.7.0 Logged in");
    } else if (answer == PasswordChecker.Answer.TRY_LATER) {
      return Replies.of(454, "4.7.0 Cannot check the login now, try again later");
    }
    SMTPResponse refusal = Replies.of(535, "5.7.8 Wrong name or password");
    refusal.setEndSession(session.countWrongPassword() >= MOST_WRONG_PASSWORDS);
    return refusal;
  }
}
