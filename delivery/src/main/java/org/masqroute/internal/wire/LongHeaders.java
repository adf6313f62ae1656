package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.HeaderBlock.Field;

/**
 * Folds header lines of more than 998 bytes, which strict servers refuse, so that they read the
 * same. It folds at blanks where it can. Else it adds blanks where they mean nothing, or encodes
 * the text. Only a single structured word of that length has to be cut in two.
 */
final class LongHeaders {
  /**
   * A word with the blanks before it. The last one has those behind it too: no line may be blank.
   */
  private static final Pattern WORD =
      Pattern.compile("\\G[ \t]*+[^ \t]++(?:[ \t]++\\z)?|\\G[ \t]++");

  private LongHeaders() {}

  /** The block with no long line; the very same block if it has none. */
  static HeaderBlock fold(HeaderBlock headers) {
    if (!hasLongLine(headers.toBytes())) {
      return headers;
    }
    List<Field> fields = new ArrayList<>();
    for (Field field : headers.fields()) {
      fields.add(hasLongLine(field.raw()) ? fold(field) : field);
    }
    return headers.withFields(fields);
  }

  private static boolean hasLongLine(byte[] bytes) {
    int lineStart = 0;
    for (int i = 0; bytes.length > Lines.MAX_LENGTH && i < bytes.length; i++) {
      if (bytes[i] == '\r' || bytes[i] == '\n') {
        lineStart = i + 1;
      } else if (i - lineStart == Lines.MAX_LENGTH) {
        return true;
      }
    }
    return false;
  }

  private static Field fold(Field field) {
    byte[] folded = foldLines(field.raw(), false);
    if (hasLongLine(folded)) {
      String line = Charsets.decode(field.raw(), null).replace("\r", "").replace("\n", "");
      String value = withBlanks(field.name(), line.substring(line.indexOf(':') + 1).trim());
      folded = foldLines((field.name() + ": " + value).getBytes(UTF_8), true);
    }
    return Field.of(folded);
  }

  private static String withBlanks(String name, String value) {
    return switch (FieldSyntax.of(name)) {
      case ADDRESSES, COMMENTS -> betweenItems(value);
      case PARAMETERS -> new MimeValue(value).encoded();
      // RFC 2369 lets blanks stand anywhere in these, but no encoded words.
      case TEXT ->
          name.toLowerCase(Locale.ROOT).startsWith("list-")
              ? betweenItems(value)
              : HeaderText.inShortWords(value);
    };
  }

  /** Puts a blank behind each address or message id of a list. */
  private static String betweenItems(String value) {
    StringBuilder out = new StringBuilder();
    boolean inBrackets = false;
    for (int i = 0; i < value.length(); ) {
      int end = HeaderText.endOfToken(value, i);
      char c = value.charAt(i);
      inBrackets = c == '<' || (inBrackets && c != '>');
      out.append(value, i, end);
      if (!inBrackets
          && end < value.length()
          && (c == ','
              ? !HeaderText.isBlank(value.charAt(end))
              : c == '>' && value.charAt(end) == '<')) {
        out.append(' ');
      }
      i = end;
    }
    return out.toString();
  }

  private static byte[] foldLines(byte[] raw, boolean cutsWords) {
    StringBuilder out = new StringBuilder();
    for (String line : new String(raw, ISO_8859_1).split("[\r\n]++")) {
      int lineStart = out.length();
      for (Matcher word = WORD.matcher(line); word.find(); ) {
        boolean mayFold = out.length() > lineStart && out.indexOf(":") >= 0;
        if (mayFold && out.length() - lineStart + word.group().length() > Lines.MAX_LENGTH) {
          lineStart = out.append("\r\n").length();
        }
        String rest = word.group();
        if (cutsWords && rest.length() > Lines.MAX_LENGTH) {
          rest = rest.replaceFirst("^[ \t]++", " ");
          int from = 0;
          // The name and its colon stay together.
          int earliest = out.isEmpty() ? rest.indexOf(':') + 1 : 0;
          while (rest.length() - from >= Lines.MAX_LENGTH && earliest < rest.length()) {
            int cut = Math.max(earliest, startOfLetter(rest, from + Lines.MAX_LENGTH - 1));
            lineStart = out.append(rest, from, cut).append("\r\n").length();
            out.append(' ');
            from = cut;
          }
          rest = rest.substring(from);
        }
        out.append(rest);
      }
      out.append("\r\n");
    }
    return out.toString().getBytes(ISO_8859_1);
  }

  private static int startOfLetter(String utf8, int index) {
    int at = index;
    while (at > index - 3 && (utf8.charAt(at) & 0xc0) == 0x80) {
      at--;
    }
    return at;
  }
}
