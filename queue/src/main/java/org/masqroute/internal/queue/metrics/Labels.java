package org.masqroute.internal.queue.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;

/**
 * The labels of a Prometheus sample.
 *
 * @param text as it stands between the braces
 */
public record Labels(String text) {
  public static final Labels NONE = new Labels("");

  /** The value may be any text. */
  public Labels and(String name, String value) {
    // Half a surrogate pair is sent as "?", so it must also compare as that.
    String escaped =
        new String(value.getBytes(UTF_8), UTF_8)
            .replace("\\", "\\\\")
            .replace("\"", "\\\"")
            .replace("\n", "\\n");
    return new Labels((text.isEmpty() ? "" : text + ",") + name + "=\"" + escaped + "\"");
  }
}
