package org.masqroute.conformance;

import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** How a message that arrived differs from the one submitted. Both have LF line ends. */
final class Differences {
  private static final List<String> REWRITABLE =
      List.of("From", "Sender", "Reply-To", "Mail-Followup-To");
  private static final Pattern COMMA =
      Pattern.compile("\"(?:\\\\.|[^\"\\\\])*\"|\\([^()]*\\)|(\\s*,\\s*)");
  private static final Pattern FROM_LINE = Pattern.compile("From <?([^\\s<>]*)>? +\\S.*\n");

  private record Field(String name, String value) {
    String key() {
      return name.toLowerCase(Locale.ROOT);
    }
  }

  private Differences() {}

  static Map<String, Object> of(String submitted, String arrived) {
    List<Field> before = fields(submitted);
    List<Field> after = fields(arrived);
    Map<String, Object> found = new TreeMap<>();
    Set<String> skipped = new HashSet<>(Set.of("date", "message-id", "to"));
    before.forEach(field -> skipped.remove(field.key()));
    skipped.addAll(Set.of("received", "return-path"));
    for (String name : REWRITABLE) {
      skipped.add(name.toLowerCase(Locale.ROOT));
      List<String> values = addresses(after, name);
      if (!values.equals(addresses(before, name))) {
        found.put(name, values.size() == 1 ? values.get(0) : values);
      }
    }
    if (!others(after, skipped).equals(others(before, skipped))) {
      found.put("other_headers", others(after, skipped));
    }
    if (!body(arrived).equals(body(submitted))) {
      found.put("body", List.of(body(arrived).replaceFirst("\n\\z", "").split("\n", -1)));
    }
    return found;
  }

  static Map<String, Object> ofPiped(String submitted, String arrived) {
    Matcher fromLine = FROM_LINE.matcher(arrived);
    if (!fromLine.lookingAt()) {
      return of(submitted, arrived);
    }
    Map<String, Object> found = of(submitted, arrived.substring(fromLine.end()));
    found.put("from_line", fromLine.group(1));
    return found;
  }

  private static List<Field> fields(String message) {
    return Arrays.stream(message.split("\n\n", 2)[0].replaceAll("\n(?=[ \t])", "").split("\n"))
        .map(line -> line.split(":", 2))
        .map(parts -> new Field(parts[0], parts.length < 2 ? "" : parts[1].trim()))
        .toList();
  }

  private static String body(String message) {
    String[] parts = message.split("\n\n", 2);
    return parts.length < 2 ? "" : parts[1];
  }

  private static List<String> addresses(List<Field> fields, String name) {
    return fields.stream()
        .filter(field -> field.name().equalsIgnoreCase(name))
        .map(
            field ->
                COMMA
                    .matcher(field.value())
                    .replaceAll(match -> match.group(1) == null ? "$0" : ", "))
        .toList();
  }

  private static List<String> others(List<Field> fields, Set<String> skipped) {
    return fields.stream()
        .filter(field -> !skipped.contains(field.key()))
        .map(field -> field.name() + ": " + field.value())
        .toList();
  }
}
