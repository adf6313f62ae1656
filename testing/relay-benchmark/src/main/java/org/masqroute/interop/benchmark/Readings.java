package org.masqroute.interop.benchmark;

import static org.masqroute.interop.benchmark.MarkdownTable.format;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Repeated measurements of one figure. */
final class Readings {
  interface Action {
    void run() throws Exception;
  }

  private final List<Double> values = new ArrayList<>();

  void add(double value) {
    values.add(value);
  }

  /** Adds the seconds that the action takes. */
  void time(Action action) throws Exception {
    long began = System.nanoTime();
    action.run();
    add(LoadGenerator.secondsSince(began));
  }

  double median() {
    List<Double> sorted = values.stream().sorted().toList();
    return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
  }

  /** The median with the range behind it, such as {@code 1.2 (1.1 to 1.6)}. */
  String summary(int decimals) {
    String number = "%." + decimals + "f";
    return format(
        number + " (" + number + " to " + number + ")",
        median(),
        Collections.min(values),
        Collections.max(values));
  }

  String timesAsMuchAs(Readings baseline) {
    return format("%.2f", median() / baseline.median());
  }
}
