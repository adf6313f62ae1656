package org.masqroute.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/** The server's side of AUTH, up to but not including the last reply. */
final class PeerLogin {
  record Attempt(String login, boolean right) {}

  private static final String CHALLENGE = "<4711.1700000000@peer.test>";
  private static final Pattern PLAIN = Pattern.compile("\0([^\0]*)\0(.*)");
  private static final Pattern XOAUTH2 = Pattern.compile("user=(.*)\1auth=Bearer (.*)\1\1");
  private static final Pattern OAUTHBEARER =
      Pattern.compile("n,a=([^,]*),\1(?:\\w+=[^\1]*\1)*auth=Bearer (.*)\1\1");

  private final SmtpPeer peer;
  private final PeerWire wire;

  PeerLogin(SmtpPeer peer, PeerWire wire) {
    this.peer = peer;
    this.wire = wire;
  }

  /** Null if the mechanism is not on offer. */
  @Nullable Attempt readCredentials(String argument) throws IOException {
    String[] words = argument.split(" ", 2);
    String mechanism = words[0].toUpperCase(Locale.ROOT);
    if (!peer.mechanisms.contains(mechanism)) {
      return null;
    }
    String prompt =
        switch (mechanism) {
          case "LOGIN" -> "Username:";
          case "CRAM-MD5" -> CHALLENGE;
          default -> "";
        };
    String first = words.length > 1 ? decode(words[1]) : ask(prompt);
    return switch (mechanism) {
      case "LOGIN" -> check(mechanism, first, ask("Password:"));
      case "CRAM-MD5" -> cramMd5(first);
      case "PLAIN" -> check(mechanism, PLAIN.matcher(first));
      case "XOAUTH2" -> token(check(mechanism, XOAUTH2.matcher(first)), "");
      case "OAUTHBEARER" -> token(check(mechanism, OAUTHBEARER.matcher(first)), "\1");
      default -> null;
    };
  }

  private Attempt token(Attempt attempt, String dueAnswer) throws IOException {
    if (!attempt.right()
        && peer.tokenChallenge
        && !ask("{\"status\":\"400\",\"schemes\":\"Bearer\"}").equals(dueAnswer)) {
      peer.violations.add("wrong answer to the error challenge");
    }
    return attempt;
  }

  private Attempt cramMd5(String response) throws IOException {
    int blank = response.lastIndexOf(' ');
    String login = response.substring(0, Math.max(blank, 0));
    String secret = peer.accounts.getOrDefault(login, "(unknown login)");
    try {
      Mac mac = Mac.getInstance("HmacMD5");
      mac.init(new SecretKeySpec(secret.getBytes(UTF_8), "HmacMD5"));
      String right = HexFormat.of().formatHex(mac.doFinal(CHALLENGE.getBytes(UTF_8)));
      return check(
          "CRAM-MD5",
          login,
          right.equals(response.substring(blank + 1)) ? secret : "(wrong secret)");
    } catch (GeneralSecurityException e) {
      throw new IOException(e);
    }
  }

  private Attempt check(String mechanism, Matcher response) {
    return response.matches()
        ? check(mechanism, response.group(1), response.group(2))
        : check(mechanism, "(malformed)", "");
  }

  private Attempt check(String mechanism, String login, String secret) {
    peer.logins.add(mechanism + " " + login + " " + secret);
    return new Attempt(login, peer.anyLogin || secret.equals(peer.accounts.get(login)));
  }

  private String ask(String prompt) throws IOException {
    wire.say("334 " + Base64.getEncoder().encodeToString(prompt.getBytes(UTF_8)));
    return decode(wire.readLine());
  }

  private static String decode(String text) {
    try {
      return new String(Base64.getDecoder().decode(text), UTF_8);
    } catch (IllegalArgumentException e) {
      return "(not base64)";
    }
  }
}
