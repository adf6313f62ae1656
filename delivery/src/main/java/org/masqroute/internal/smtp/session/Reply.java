package org.masqroute.internal.smtp.session;

import java.io.IOException;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.masqroute.internal.smtp.socket.LineReader;

/** One SMTP reply as the server sent it: unmasked, so not yet fit to be shown. */
public record Reply(int code, List<String> lines) {
  public static final int MAX_BYTES = 64 * 1024;

  private static final Pattern STATUS = Pattern.compile("[245]\\.\\d{1,3}\\.\\d{1,3}(?![\\w.])");

  /**
   * Reads one reply, and nothing after it.
   *
   * @throws ProtocolException if it is not SMTP or longer than 64 KiB
   */
  public static Reply read(LineReader in) throws IOException {
    List<String> lines = new ArrayList<>();
    long start = in.consumed();
    while (true) {
      String line = in.readLine(MAX_BYTES - (int) (in.consumed() - start));
      if (!startsWithCode(line)) {
        throw new ProtocolException("the reply is not SMTP: " + line);
      }
      lines.add(line.substring(Math.min(4, line.length())));
      if (line.length() == 3 || line.charAt(3) != '-') {
        return new Reply(Integer.parseInt(line, 0, 3, 10), lines);
      }
    }
  }

  private static boolean startsWithCode(String line) {
    return line.length() >= 3
        && isBetween(line.charAt(0), '2', '5')
        && isBetween(line.charAt(1), '0', '9')
        && isBetween(line.charAt(2), '0', '9')
        && (line.length() == 3 || " -\t".indexOf(line.charAt(3)) >= 0);
  }

  private static boolean isBetween(char c, char low, char high) {
    return c >= low && c <= high;
  }

  public boolean isPositive() {
    return code < 300;
  }

  public boolean isRefusal() {
    return code >= 400;
  }

  public boolean isTemporary() {
    return code / 100 == 4;
  }

  /** The RFC 3463 code that the text starts with, or "". */
  String status() {
    Matcher status = STATUS.matcher(lines.get(0));
    return status.lookingAt() ? status.group() : "";
  }

  /** The lines joined, without the status that each of them repeats. */
  public String text() {
    StringBuilder text = new StringBuilder(lines.get(0).strip());
    String repeated = lines.size() > 1 ? status() + " " : "";
    for (String line : lines.subList(1, lines.size())) {
      text.append(' ')
          .append(line.substring(line.startsWith(repeated) ? repeated.length() : 0).strip());
    }
    return text.toString().strip();
  }

  @Override
  public String toString() {
    return "reply " + code; // The text may echo a secret.
  }
}
