package org.masqroute.internal.config;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Collects the errors and warnings of one load, so that all are reported at once. */
public final class Findings {
  // A list file in the wrong format has a fault on each of a million lines.
  private static final int MAX_PER_FILE = 100;

  private final Map<String, List<Problem>> errors = new LinkedHashMap<>();
  private final Map<String, List<Problem>> warnings = new LinkedHashMap<>();

  public void error(Location location, String cause) {
    add(errors, location, cause, "errors");
  }

  public void warn(Location location, String cause) {
    add(warnings, location, cause, "warnings");
  }

  private static void add(
      Map<String, List<Problem>> byFile, Location location, String cause, String kind) {
    List<Problem> problems = byFile.computeIfAbsent(location.file(), file -> new ArrayList<>());
    if (problems.size() > MAX_PER_FILE) {
      return;
    }
    for (Problem known : problems) {
      if (known.location().line() == location.line() && known.cause().equals(cause)) {
        return;
      }
    }
    boolean full = problems.size() == MAX_PER_FILE;
    problems.add(
        new Problem(location, full ? "further " + kind + " in this file are not listed" : cause));
  }

  public boolean hasErrors() {
    return !errors.isEmpty();
  }

  public boolean hasErrors(String file) {
    return errors.containsKey(file);
  }

  /** File by file, and by line within a file. */
  public List<Problem> errors() {
    return sorted(errors);
  }

  public List<Problem> warnings() {
    return sorted(warnings);
  }

  private static List<Problem> sorted(Map<String, List<Problem>> byFile) {
    List<Problem> all = new ArrayList<>();
    for (List<Problem> problems : byFile.values()) {
      problems.sort(Comparator.comparingInt(problem -> problem.location().line()));
      all.addAll(problems);
    }
    return List.copyOf(all);
  }
}
