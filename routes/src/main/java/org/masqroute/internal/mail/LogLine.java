package org.masqroute.internal.mail;

import org.jspecify.annotations.Nullable;

/** A log line of {@code key=value} pairs. No text from a mail or a peer can add a key or a line. */
public final class LogLine {
  private final StringBuilder line = new StringBuilder(200);

  /** Adds the pair, unless the value is null. */
  public LogLine add(String key, @Nullable String value) {
    if (value == null) {
      return this;
    }
    line.append(line.isEmpty() ? "" : " ").append(key).append('=');
    if (isPlain(value)) {
      line.append(value);
    } else {
      line.append('"').append(Text.oneLine(value).replace("\\", "\\\\").replace("\"", "\\\""));
      line.append('"');
    }
    return this;
  }

  private static boolean isPlain(String value) {
    for (int i = 0; i < value.length(); i++) {
      char c = value.charAt(i);
      if (c <= ' ' || c > '~' || c == '"' || c == '\\') {
        return false;
      }
    }
    return !value.isEmpty();
  }

  @Override
  public String toString() {
    return line.toString();
  }
}
