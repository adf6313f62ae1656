package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;

/** Writes unfolded header text as RFC 2047 encoded words, which read back as the same text. */
final class HeaderText {
  private static final Pattern ENCODED_WORD =
      Pattern.compile("(?<![^ \t])=\\?[!->@-~]++\\?[bBqQ]\\?[!->@-~]*+\\?=(?![^ \t])");

  // Makes words of 64 characters, which fit into 76 columns behind a header's name.
  private static final int BYTES_PER_WORD = 39;

  private static final int MAX_WORD = 75;

  private HeaderText() {}

  /** Free text, such as a subject. ASCII words at either end stay as they are. */
  static String unstructured(String text) {
    return aroundEncodedWords(text, false);
  }

  /** Free text with all its words encoded, and each in an encoded word that fits into a line. */
  static String inShortWords(String text) {
    return aroundEncodedWords(
        ENCODED_WORD
            .matcher(text)
            .replaceAll(word -> Matcher.quoteReplacement(split(word.group()))),
        true);
  }

  private static String split(String encodedWord) {
    if (encodedWord.length() <= MAX_WORD) {
      return encodedWord;
    }
    String[] parts = encodedWord.split("\\?", -1);
    try {
      Charset charset = Charset.forName(parts[1].replaceFirst("\\*.*", ""));
      return encode(
          parts[2].equalsIgnoreCase("b")
              ? new String(Base64.getMimeDecoder().decode(parts[3]), charset)
              // Q encoding is URL encoding with other signs.
              : URLDecoder.decode(
                  parts[3]
                      .replace("%", "=25")
                      .replace("+", "=2B")
                      .replace('=', '%')
                      .replace('_', '+'),
                  charset));
    } catch (IllegalArgumentException notDecodable) {
      return encode(encodedWord); // A reader shows such a word as it stands.
    }
  }

  /** What stands between the addresses of a list: names, comments and punctuation. */
  static String phrases(String text) {
    StringBuilder out = new StringBuilder();
    int phrase = 0;
    for (int i = 0; i < text.length(); ) {
      int end = endOfToken(text, i);
      if ("(<>,:;".indexOf(text.charAt(i)) >= 0) {
        out.append(phrase(text.substring(phrase, i))).append(comments(text.substring(i, end)));
        phrase = end;
      }
      i = end;
    }
    return out.append(phrase(text.substring(phrase))).toString();
  }

  /** Structured text with only its comments encoded. */
  static String comments(String text) {
    StringBuilder out = new StringBuilder();
    for (int i = 0; i < text.length(); ) {
      String token = text.substring(i, endOfToken(text, i));
      if (token.startsWith("(") && token.endsWith(")") && !Text.isAscii(token)) {
        String inner = token.substring(1, token.length() - 1).replaceAll("\\\\(.)", "$1");
        out.append('(').append(aroundEncodedWords(inner, true)).append(')');
      } else {
        out.append(token);
      }
      i += token.length();
    }
    return out.toString();
  }

  /** Where the quoted string, comment or single character at that offset ends. */
  static int endOfToken(String text, int start) {
    char open = text.charAt(start);
    if (open != '"' && open != '(') {
      return start + 1;
    }
    int depth = 1;
    for (int i = start + 1; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == '\\') {
        i++;
      } else if (c == (open == '(' ? ')' : '"') && --depth == 0) {
        return i + 1;
      } else if (c == '(' && open == '(') {
        depth++;
      }
    }
    return text.length();
  }

  private static String phrase(String text) {
    if (Text.isAscii(text)) {
      return text;
    }
    return " " + aroundEncodedWords(Address.unquote(text.trim()), true) + " ";
  }

  private static String aroundEncodedWords(String text, boolean allWords) {
    StringBuilder out = new StringBuilder();
    Matcher word = ENCODED_WORD.matcher(text);
    int from = 0;
    while (word.find()) {
      out.append(stretch(text.substring(from, word.start()), allWords, from > 0, true));
      out.append(word.group());
      from = word.end();
    }
    return out.append(stretch(text.substring(from), allWords, from > 0, false)).toString();
  }

  private static String stretch(
      String text, boolean allWords, boolean afterWord, boolean beforeWord) {
    int start = 0;
    int end = text.length();
    while (start < end && stays(text.charAt(start), allWords)) {
      start++;
    }
    if (start == end) {
      return text;
    }
    while (stays(text.charAt(end - 1), allWords)) {
      end--;
    }
    while (start > 0 && !isBlank(text.charAt(start - 1))) {
      start--;
    }
    while (end < text.length() && !isBlank(text.charAt(end))) {
      end++;
    }
    // Readers drop blanks between two encoded words, so such blanks go inside ours.
    boolean joinsLeft = afterWord && text.substring(0, start).isBlank();
    boolean joinsRight = beforeWord && text.substring(end).isBlank();
    return (joinsLeft ? " " : text.substring(0, start))
        + encode(text.substring(joinsLeft ? 0 : start, joinsRight ? text.length() : end))
        + (joinsRight ? " " : text.substring(end));
  }

  private static boolean stays(char c, boolean allWords) {
    return allWords ? isBlank(c) : c < 0x80;
  }

  static boolean isBlank(char c) {
    return c == ' ' || c == '\t';
  }

  /** All of the text as encoded words, none of which splits a character. */
  static String encode(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    StringBuilder words = new StringBuilder();
    for (int from = 0; from < bytes.length; ) {
      int to = Math.min(from + BYTES_PER_WORD, bytes.length);
      while (to < bytes.length && (bytes[to] & 0xc0) == 0x80) {
        to--;
      }
      words.append(from == 0 ? "" : " ").append("=?UTF-8?B?");
      words.append(Base64.getEncoder().encodeToString(Arrays.copyOfRange(bytes, from, to)));
      words.append("?=");
      from = to;
    }
    return words.toString();
  }
}
