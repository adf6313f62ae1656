package org.masqroute.internal.engine;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.queue.operator.Selection;

/**
 * The parameters of a request about waiting mail. A fault in them is an IllegalArgumentException.
 */
final class QueueParameters {
  private final Map<String, List<String>> values;

  /** Refuses any other name: a mistyped condition would widen the selection. */
  QueueParameters(Map<String, List<String>> values, String... known) {
    this.values = values;
    for (String name : values.keySet()) {
      if (!List.of(known).contains(name)) {
        throw new IllegalArgumentException(
            "unknown parameter "
                + Text.quoted(name)
                + " (known: "
                + String.join(", ", known)
                + ")");
      }
    }
  }

  /** Null if it is absent or empty. */
  @Nullable String text(String name) {
    List<String> given = values.getOrDefault(name, List.of());
    if (given.size() > 1) {
      throw new IllegalArgumentException("give \"" + name + "\" only once");
    }
    return given.isEmpty() || given.get(0).isBlank() ? null : given.get(0).strip();
  }

  String required(String name) {
    String text = text(name);
    if (text == null) {
      throw new IllegalArgumentException("give \"" + name + "\"");
    }
    return text;
  }

  long number(String name, long usual) {
    String text = text(name);
    if (text != null && !text.matches("0*[1-9][0-9]{0,17}")) {
      throw new IllegalArgumentException(
          "\"" + name + "\" takes a number from 1 up, not " + Text.quoted(text));
    }
    return text == null ? usual : Long.parseLong(text);
  }

  boolean isTrue(String name) {
    String text = values.containsKey(name) ? String.valueOf(text(name)) : "false";
    if (!text.equals("true") && !text.equals("false")) {
      throw new IllegalArgumentException("\"" + name + "\" takes true or false");
    }
    return text.equals("true");
  }

  /** For a listing, where no condition means all mail. */
  Selection filter() {
    return new Selection(
        values.getOrDefault("id", List.of()), text("from"), text("to"), text("route"));
  }

  /**
   * For an action, which must say what it means. An empty value may be a script's unset variable.
   */
  Selection selection() {
    values.forEach(
        (name, given) -> {
          if (given.stream().anyMatch(String::isBlank)) {
            throw new IllegalArgumentException("\"" + name + "\" is empty");
          }
        });
    Selection selection = filter();
    int kinds =
        (selection.ids().isEmpty() ? 0 : 1)
            + (selection.hasPatterns() ? 1 : 0)
            + (isTrue("all") ? 1 : 0);
    if (kinds != 1) {
      throw new IllegalArgumentException(
          "select mail either by id, or by from, to and route, or with all=true");
    }
    return selection;
  }
}
