package org.masqroute.internal.config;

import java.util.ArrayList;
import java.util.List;

/** One {@code key = value} of a file. It has no {@code toString}, as the value may be a secret. */
public final class Statement {
  private final String key;
  private final String text;
  private final Location location;
  private final int valueLine;

  /** In {@code text}, line breaks are still LF, and the ends are not yet trimmed. */
  Statement(String key, String text, Location location, int valueLine) {
    this.key = key;
    this.text = text;
    this.location = location;
    this.valueLine = valueLine;
  }

  /** In lower case up to its first dot; a connection name after the dot keeps its case. */
  public String key() {
    return key;
  }

  public String value() {
    return text.replace('\n', ' ').strip();
  }

  public Location location() {
    return location;
  }

  /** The value split at semicolons, trimmed, without empty items. */
  public List<ListItem> items() {
    List<ListItem> items = new ArrayList<>();
    int line = valueLine;
    for (String part : text.split(";")) {
      int first = line + lineBreaks(part, part.length() - part.stripLeading().length());
      line += lineBreaks(part, part.length());
      if (!part.isBlank()) {
        items.add(
            new ListItem(part.replace('\n', ' ').strip(), new Location(location.file(), first)));
      }
    }
    return items;
  }

  private static int lineBreaks(String text, int end) {
    int count = 0;
    for (int i = 0; i < end; i++) {
      count += text.charAt(i) == '\n' ? 1 : 0;
    }
    return count;
  }
}
