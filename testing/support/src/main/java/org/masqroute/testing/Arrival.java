package org.masqroute.testing;

import java.nio.charset.StandardCharsets;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A mail that an {@link SmtpPeer} accepted.
 *
 * @param from the envelope sender without brackets; empty for the null sender
 * @param to the accepted recipients
 * @param data the message with its CRLFs, dot-stuffing undone
 * @param login the account that logged in, if one did
 * @param mailParameters what followed the address in MAIL
 * @param rcptParameters what followed each accepted address in RCPT
 * @param connection the number of its connection, from 1
 * @param nanoTime {@link System#nanoTime} at the final dot
 */
@SuppressWarnings("ArrayRecordComponent") // Tests compare the bytes, never whole arrivals.
public record Arrival(
    String from,
    List<String> to,
    byte[] data,
    String helo,
    @Nullable String login,
    boolean tls,
    String mailParameters,
    List<String> rcptParameters,
    int connection,
    String clientAddress,
    long nanoTime) {

  /** The message, read as UTF-8. */
  public String text() {
    return new String(data, StandardCharsets.UTF_8);
  }

  /** The unfolded value of the first header of that name. */
  public @Nullable String header(String name) {
    String text = text();
    int end = text.indexOf("\r\n\r\n");
    String head = end < 0 ? text : text.substring(0, end);
    return head.replaceAll("\r\n(?=[ \t])", "")
        .lines()
        .filter(line -> line.regionMatches(true, 0, name + ":", 0, name.length() + 1))
        .map(line -> line.substring(name.length() + 1).strip())
        .findFirst()
        .orElse(null);
  }

  Arrival withoutData() {
    return new Arrival(
        from,
        to,
        new byte[0],
        helo,
        login,
        tls,
        mailParameters,
        rcptParameters,
        connection,
        clientAddress,
        nanoTime);
  }

  @Override
  public String toString() {
    return "<" + from + "> to " + to + ", " + data.length + " bytes";
  }
}
