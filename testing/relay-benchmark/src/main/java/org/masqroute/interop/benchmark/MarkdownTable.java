package org.masqroute.interop.benchmark;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** A Markdown table that also lines up in a terminal. */
final class MarkdownTable {
  private final List<List<String>> rows = new ArrayList<>();

  MarkdownTable(String... heads) {
    row(heads);
  }

  void row(String... cells) {
    rows.add(List.of(cells));
  }

  static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }

  @Override
  public String toString() {
    StringBuilder text = new StringBuilder();
    StringBuilder rule = new StringBuilder();
    for (int column = 0; column < rows.get(0).size(); column++) {
      rule.append('|').append("-".repeat(width(column) + 2));
    }
    for (int i = 0; i < rows.size(); i++) {
      List<String> row = rows.get(i);
      for (int column = 0; column < row.size(); column++) {
        text.append(format("| %-" + width(column) + "s ", row.get(column)));
      }
      text.append(i == 0 ? "|\n" + rule + "|\n" : "|\n");
    }
    return text.toString();
  }

  private int width(int column) {
    return rows.stream().mapToInt(row -> row.get(column).length()).max().orElseThrow();
  }
}
