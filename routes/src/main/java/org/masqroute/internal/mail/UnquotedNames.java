package org.masqroute.internal.mail;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Deals with display names that lack the quotes they need, as scanners and NAS boxes write them:
 * {@code Scanner, Lobby <scan@box.lan>} or {@code NAS: alerts <nas@box.lan>}. By the grammar the
 * first is two addresses and the second a broken group, but each means one mailbox.
 */
public final class UnquotedNames {
  private static final String NEED_QUOTES = ",:;[]";
  private static final Pattern ENCODED_WORD =
      Pattern.compile("=\\?[^?\\s]++\\?[bBqQ]\\?[^?\\s]*+\\?=");
  private static final Pattern ONE_MAILBOX = Pattern.compile("([^<>@]*+)<[^<>\\s]++>\\s*+");

  private UnquotedNames() {}

  /**
   * The value of a header that names authors, with a letter in place of each character that such a
   * name should have had in quotes. It has the same length and the same addresses, so the offsets
   * that {@link AddressList} finds in it hold for the value too.
   */
  public static String masked(String header, String value) {
    boolean expectsOne = header.equalsIgnoreCase("From") || header.equalsIgnoreCase("Sender");
    char[] text = value.toCharArray();
    List<Integer> unquoted = new ArrayList<>();
    int start = 0;
    int lastComma = -1;
    boolean afterAddress = false;
    for (int i = 0; i < text.length; i++) {
      char c = text[i];
      if (c == '"' || c == '(') {
        i = endOfEnclosed(value, i);
      } else if (c == '<') {
        if (!afterAddress
            && (lastComma < start
                || isOneName(
                    value.substring(start, lastComma),
                    value.substring(lastComma + 1, i),
                    expectsOne))) {
          unquoted.forEach(offset -> text[offset] = 'x');
        }
        afterAddress = true;
        i = endOfEnclosed(value, i);
      } else if (c == '@') {
        afterAddress = true;
      } else if (c == ';' && afterAddress) {
        return value; // This closes a real group.
      } else if ((c == ',' || c == ';')
          && (afterAddress || (unquoted.isEmpty() && value.substring(start, i).isBlank()))) {
        start = i + 1;
        afterAddress = false;
        unquoted.clear();
      } else if (NEED_QUOTES.indexOf(c) >= 0) {
        if (c == ';' && value.startsWith(":", i - 1)) {
          return value;
        } // An empty group.
        lastComma = c == ',' ? i : lastComma;
        unquoted.add(i);
      }
    }
    String result = new String(text);
    Matcher one = ONE_MAILBOX.matcher(value);
    // A quote or parenthesis without its partner, as in: 5" display :-) <a@b>
    return one.matches() && AddressList.parse(result) == null
        ? one.group(1).replaceAll("[,:;\\[\\]\"()]", "x") + value.substring(one.end(1))
        : result;
  }

  /**
   * Tells {@code Doe, Jo <jo@x>} from a list that starts with a local user: {@code root, Jo
   * <jo@x>}.
   */
  private static boolean isOneName(String beforeComma, String afterComma, boolean expectsOne) {
    return (expectsOne && !afterComma.isBlank())
        || !beforeComma.matches("[a-z0-9._+,\\s-]*+")
        || AddressList.parse(beforeComma) == null;
  }

  /**
   * The offset of what closes the quote, comment or angle bracket; the text's end if nothing does.
   */
  private static int endOfEnclosed(String text, int open) {
    char opening = text.charAt(open);
    char close = opening == '(' ? ')' : opening == '<' ? '>' : '"';
    int depth = 1;
    int i = open + 1;
    for (; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == '\\') {
        i++;
      } else if (c == close && --depth == 0) {
        break;
      } else if (c == '(' && opening == '(') {
        depth++;
      }
    }
    return i;
  }

  /** The display name with the quotes that it lacked. Encoded words stay outside them. */
  public static String quoted(String name) {
    List<String> parts = new ArrayList<>();
    Matcher encoded = ENCODED_WORD.matcher(name);
    int done = 0;
    while (encoded.find()) {
      addQuoted(name.substring(done, encoded.start()), parts);
      parts.add(encoded.group());
      done = encoded.end();
    }
    addQuoted(name.substring(done), parts);
    return String.join(" ", parts);
  }

  private static void addQuoted(String text, List<String> parts) {
    if (!text.isBlank()) {
      boolean paired = text.chars().filter(c -> c == '"').count() % 2 == 0;
      String plain = paired ? Address.unquote(text.strip()) : text.strip();
      parts.add('"' + plain.replace("\\", "\\\\").replace("\"", "\\\"") + '"');
    }
  }
}
