package org.masqroute.internal.cli.common;

import java.util.Collection;
import java.util.HexFormat;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Writes JSON on one line. It spares the commands the start-up time of Jackson. */
public final class Json {
  private Json() {}

  /** Takes maps, collections, numbers, booleans and null; anything else becomes a string. */
  public static String write(@Nullable Object value) {
    StringBuilder json = new StringBuilder();
    append(json, value);
    return json.toString();
  }

  private static void append(StringBuilder json, @Nullable Object value) {
    if (value == null || value instanceof Boolean || value instanceof Number) {
      json.append(value);
    } else if (value instanceof Map<?, ?> map) {
      String separator = "";
      json.append('{');
      for (Map.Entry<?, ?> entry : map.entrySet()) {
        appendString(json.append(separator), String.valueOf(entry.getKey()));
        append(json.append(':'), entry.getValue());
        separator = ",";
      }
      json.append('}');
    } else if (value instanceof Collection<?> items) {
      String separator = "";
      json.append('[');
      for (Object item : items) {
        append(json.append(separator), item);
        separator = ",";
      }
      json.append(']');
    } else {
      appendString(json, value.toString());
    }
  }

  private static void appendString(StringBuilder json, String text) {
    json.append('"');
    for (char c : text.toCharArray()) {
      if (c == '"' || c == '\\') {
        json.append('\\').append(c);
      } else if (c == '\n') {
        json.append("\\n");
      } else if (Character.isISOControl(c)) {
        json.append("\\u").append(HexFormat.of().toHexDigits(c));
      } else {
        json.append(c);
      }
    }
    json.append('"');
  }
}
