package org.masqroute.internal.mail;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.masqroute.internal.mail.HeaderBlock.Field;

/**
 * The header bytes that a DKIM signature covers (RFC 6376 3.4 and 5.4.2), as text with one
 * character for each byte.
 */
public final class SignedHeaders {
  private static final Pattern LINE_END = Pattern.compile("\r\n|\r|\n");
  private static final Pattern BLANKS = Pattern.compile("[ \t\r\n]++");

  private SignedHeaders() {}

  /** The fields that a signature with this {@code h} tag takes: of each name, the lowest first. */
  public static List<Field> covered(List<Field> fields, String names) {
    Map<String, Deque<Field>> unused = new HashMap<>();
    String[] wanted = lower(names).split(":");
    for (String name : wanted) {
      unused.computeIfAbsent(name.strip(), key -> new ArrayDeque<>());
    }
    for (Field field : fields) {
      Deque<Field> ofThatName = unused.get(lower(field.name()));
      if (ofThatName != null) {
        ofThatName.push(field);
      }
    }
    List<Field> covered = new ArrayList<>();
    for (String name : wanted) {
      Deque<Field> rest = unused.get(name.strip());
      if (rest != null && !rest.isEmpty()) {
        covered.add(rest.pop());
      }
    }
    return covered;
  }

  /** The value of a tag in a signature, or "". */
  public static String tag(Field signature, String name) {
    return Arrays.stream(signature.value().split(";"))
        .map(tag -> tag.split("=", 2))
        .filter(tag -> tag.length == 2 && tag[0].strip().equals(name))
        .map(tag -> tag[1].strip())
        .findFirst()
        .orElse("");
  }

  /** A field in canonical form, without its last line end. */
  public static String canonical(Field field, boolean relaxed) {
    String text = new String(field.raw(), ISO_8859_1);
    if (!relaxed) {
      String simple = LINE_END.matcher(text).replaceAll("\r\n");
      return simple.endsWith("\r\n") ? simple.substring(0, simple.length() - 2) : simple;
    }
    String value = BLANKS.matcher(text.substring(text.indexOf(':') + 1)).replaceAll(" ");
    int start = value.startsWith(" ") ? 1 : 0;
    int end = Math.max(start, value.length() - (value.endsWith(" ") ? 1 : 0));
    return lower(field.name()) + ":" + value.substring(start, end);
  }

  private static String lower(String text) {
    return text.toLowerCase(Locale.ROOT);
  }
}
