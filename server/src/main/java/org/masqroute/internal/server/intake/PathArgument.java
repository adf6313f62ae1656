package org.masqroute.internal.server.intake;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;

/**
 * The argument of MAIL or RCPT, split into its address and its parameters. It takes the forms that
 * devices send: blanks around the colon, no brackets, two pairs of them, or a name before them.
 *
 * @param address without brackets, and not yet checked
 * @param bracketed whether the address stood in brackets of its own, as RFC 5321 demands
 * @param parameters by their names in capitals; the value is empty if there is none
 */
public record PathArgument(String address, boolean bracketed, Map<String, String> parameters) {
  private static final Pattern NOTIFY =
      Pattern.compile("NEVER|(SUCCESS|FAILURE|DELAY)(,(SUCCESS|FAILURE|DELAY)){0,5}");

  /**
   * @param keyword {@code FROM} or {@code TO}
   */
  public static PathArgument parse(String keyword, @Nullable String argument) throws MailRefusal {
    if (argument == null || !argument.regionMatches(true, 0, keyword, 0, keyword.length())) {
      throw syntaxError(keyword);
    }
    String rest = argument.substring(keyword.length()).stripLeading();
    if (!rest.startsWith(":")) {
      throw syntaxError(keyword);
    }
    rest = rest.substring(1).strip();
    int open = outsideQuotes(rest, '<', 0);
    // In "a@b AUTH=<>" the bracket belongs to a parameter.
    if (open < 0 || (open > 0 && rest.charAt(open - 1) == '=' && !rest.startsWith("=?"))) {
      int blank = outsideQuotes(rest, ' ', 0);
      int end = blank < 0 ? rest.length() : blank;
      String more = rest.substring(end);
      // In "Front Desk@box.lan" the second word is no parameter.
      return more.contains("@") && !more.contains("=")
          ? new PathArgument(rest, false, Map.of())
          : new PathArgument(rest.substring(0, end), false, parameters(more));
    }
    int close = outsideQuotes(rest, '>', open);
    if (close < 0) {
      throw syntaxError(keyword);
    }
    int inner = outsideQuotes(rest, '<', open + 1);
    boolean nested = inner >= 0 && inner < close;
    int end = nested && rest.startsWith(">", close + 1) ? close + 2 : close + 1;
    return new PathArgument(
        rest.substring((nested ? inner : open) + 1, close).strip(),
        open == 0 && !nested,
        parameters(rest.substring(end)));
  }

  private static int outsideQuotes(String text, char wanted, int from) {
    boolean quoted = false;
    for (int i = from; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == wanted && !quoted) {
        return i;
      }
      quoted ^= c == '"';
      i += quoted && c == '\\' ? 1 : 0;
    }
    return -1;
  }

  private static Map<String, String> parameters(String text) throws MailRefusal {
    Map<String, String> parameters = new LinkedHashMap<>();
    for (String word : text.split(" ")) {
      if (!word.isEmpty()) {
        String[] parts = word.split("=", 2);
        String value = parts.length == 2 ? parts[1] : "";
        String earlier = parameters.put(parts[0].toUpperCase(Locale.ROOT), value);
        if ((earlier != null && !earlier.equals(value)) || word.chars().anyMatch(Text::isControl)) {
          throw invalidParameter();
        }
      }
    }
    return parameters;
  }

  /** The words of the NOTIFY parameter in capitals; empty if there is none. */
  public List<String> notifyOn() throws MailRefusal {
    String value = parameters.get("NOTIFY");
    return value == null ? List.of() : notifyWords(value);
  }

  public static List<String> notifyWords(String value) throws MailRefusal {
    String words = value.toUpperCase(Locale.ROOT);
    if (!NOTIFY.matcher(words).matches()) {
      throw invalidParameter();
    }
    return Stream.of(words.split(",")).distinct().toList();
  }

  /** The ORCPT parameter as {@code type;address}. */
  public @Nullable String orcpt() {
    return typedOrcpt(parameters.getOrDefault("ORCPT", ""));
  }

  /** Some clients leave the type out. Null if there is no address. */
  public static @Nullable String typedOrcpt(String value) {
    if (value.isEmpty() || value.endsWith(";")) {
      return null;
    }
    return value.matches("[A-Za-z0-9-]+;.*") ? value : "rfc822;" + value;
  }

  private static MailRefusal invalidParameter() {
    return new MailRefusal(501, "5.5.4 Invalid or repeated parameter");
  }

  public static MailRefusal syntaxError(String keyword) {
    String verb = keyword.equals("FROM") ? "MAIL " : "RCPT ";
    return new MailRefusal(501, "5.5.4 Usage: " + verb + keyword + ":<address>");
  }
}
