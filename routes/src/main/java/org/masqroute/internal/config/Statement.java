package org.masqroute.internal.config;

import java.util.ArrayList;
import java.util.List;

/** One {@code key = value} of a file. It has no {@code toString}, as the value may be a secret. */
public final class Statement {
  private final String key;
  private final String text;
  private final Place place;
  private final int valueLine;

  /** In {@code text}, line breaks are still LF, and the ends are not yet trimmed. */
  Statement(String key, String text, Place place, int valueLine) {
    this.key = key;
    this.text = text;
    this.place = place;
    this.valueLine = valueLine;
  }

  /** In lower case up to its first dot; a connection name after the dot keeps its case. */
  public String key() {
    return key;
  }

  public String value() {
    return text.replace('\n', ' ').strip();
  }

  public Place place() {
    return place;
  }

  /** The value split at semicolons, trimmed, without empty items. */
  public List<Item> items() {
    List<Item> items = new ArrayList<>();
    int line = valueLine;
    for (String part : text.split(";")) {
      int first = line + lineBreaks(part, part.length() - part.stripLeading().length());
      line += lineBreaks(part, part.length());
      if (!part.isBlank()) {
        items.add(new Item(part.replace('\n', ' ').strip(), new Place(place.file(), first)));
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
