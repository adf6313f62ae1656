package org.masqroute.internal.mail;

import org.jspecify.annotations.Nullable;

/**
 * A mail address. One that comes from {@link #parse} can stand between the angle brackets of MAIL
 * or RCPT as it is.
 *
 * @param local the local part as on the wire, with its quotes
 * @param domain the domain as given; a literal keeps its brackets
 */
public record Address(String local, String domain) {
  /** The sender of bounces. */
  public static final Address NULL = new Address("", "");

  // Far beyond RFC 5321's 254, which real lists exceed, and still within one header line.
  private static final int MAX_LENGTH = 900;

  /**
   * Reads {@code a@b}, {@code <a@b>}, or {@code a}, which gets the default domain. Both {@code <>}
   * and the empty text are the null sender.
   *
   * @throws IllegalArgumentException with a one-line reason, if the text is no address
   */
  public static Address parse(String text, String defaultDomain) {
    if (text.length() > MAX_LENGTH) {
      throw invalid(text, "it is longer than " + MAX_LENGTH + " characters");
    }
    for (int i = 0; i < text.length(); i++) {
      if (Text.isControl(text.charAt(i))) {
        throw invalid(text, "it holds a control character");
      }
    }
    String bare = text.strip();
    if (bare.startsWith("<") && bare.endsWith(">")) {
      bare = bare.substring(1, bare.length() - 1).strip();
    }
    if (bare.isEmpty()) {
      return NULL;
    }
    if (bare.startsWith("@")) {
      // RFC 5321 4.1.1.3: a source route is ignored.
      bare = bare.substring(bare.indexOf(':') + 1);
    }
    int at = endOfLocalPart(text, bare);
    if (at == 0) {
      throw invalid(text, "nothing stands before the @");
    }
    String domain = at == bare.length() ? defaultDomain : bare.substring(at + 1);
    if (at < bare.length() && !isDomain(domain)) {
      throw invalid(
          text,
          domain.isEmpty() ? "no domain follows the @" : "what follows the @ is not a domain");
    }
    return new Address(bare.substring(0, at), domain);
  }

  private static int endOfLocalPart(String text, String bare) {
    boolean quoted = false;
    for (int i = 0; i < bare.length(); i++) {
      char c = bare.charAt(i);
      if (c == '"') {
        quoted = !quoted;
      } else if (quoted) {
        i += c == '\\' ? 1 : 0;
      } else if (c == '@') {
        return i;
      } else if (Character.isSpaceChar(c)) {
        throw invalid(text, "it holds a blank outside quotes");
      } else if (c == '<' || c == '>' || c == '\\') {
        throw invalid(text, "it holds " + c + " outside quotes");
      }
    }
    if (quoted) {
      throw invalid(text, "a quote is not closed");
    }
    return bare.length();
  }

  private static IllegalArgumentException invalid(String text, String reason) {
    return new IllegalArgumentException(Text.quoted(text) + " is not an address: " + reason);
  }

  /** True for a host name, ASCII or not, and for an address literal in brackets. */
  public static boolean isDomain(String text) {
    boolean literal = text.length() > 2 && text.startsWith("[") && text.endsWith("]");
    String name = literal ? text.substring(1, text.length() - 1) : text;
    if (name.isEmpty() || name.startsWith(".") || name.contains("..")) {
      return false;
    }
    for (int i = 0; i < name.length(); i++) {
      char c = name.charAt(i);
      boolean fits =
          c < 128
              ? Character.isLetterOrDigit(c) || "-._".indexOf(c) >= 0 || (literal && c == ':')
              : !literal && !Character.isSpaceChar(c) && !Text.isControl(c) && !isTypography(c);
      if (!fits) {
        return false;
      }
    }
    return true;
  }

  /** Curly quotes and long dashes, as a word processor leaves them, and lost characters. */
  private static boolean isTypography(char c) {
    return (c >= 0x2010 && c <= 0x2026) || c == 0xFFFD;
  }

  public boolean isNull() {
    return local.isEmpty() && domain.isEmpty();
  }

  /** The local part without its quoting: {@code "ann"} and {@code ann} are one mailbox. */
  public String plainLocal() {
    return unquote(local);
  }

  /** The text without its double quotes and the backslashes inside them. */
  public static String unquote(String text) {
    if (text.indexOf('"') < 0) {
      return text;
    }
    StringBuilder plain = new StringBuilder();
    boolean quoted = false;
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == '"') {
        quoted = !quoted;
      } else {
        plain.append(quoted && c == '\\' && i + 1 < text.length() ? text.charAt(++i) : c);
      }
    }
    return plain.toString();
  }

  /** The address for a header: quoted where it could else be read as a list or a comment. */
  public String inHeader() {
    boolean safe = true;
    boolean quoted = false;
    for (int i = 0; i < local.length(); i++) {
      char c = local.charAt(i);
      quoted ^= c == '"';
      i += quoted && c == '\\' ? 1 : 0;
      safe &= quoted || "()[],;:".indexOf(c) < 0;
    }
    if (safe) {
      return toString();
    }
    String escaped = plainLocal().replace("\\", "\\\\").replace("\"", "\\\"");
    return new Address('"' + escaped + '"', domain).toString();
  }

  @Override
  public String toString() {
    return domain.isEmpty() ? local : local + "@" + domain;
  }

  // Written out: the generated pair costs a short-lived command tens of milliseconds to link.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Address that && local.equals(that.local) && domain.equals(that.domain);
  }

  @Override
  public int hashCode() {
    return 31 * local.hashCode() + domain.hashCode();
  }
}
