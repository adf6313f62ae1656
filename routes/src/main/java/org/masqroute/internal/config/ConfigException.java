package org.masqroute.internal.config;

import java.util.List;
import java.util.stream.Collectors;

/** The configuration cannot be used. The message has one {@code file:line: cause} a line. */
public final class ConfigException extends Exception {
  private static final long serialVersionUID = 1L;

  private final transient List<Problem> problems;
  private final transient List<Problem> warnings;

  public ConfigException(List<Problem> problems, List<Problem> warnings) {
    super(problems.stream().map(Problem::toString).collect(Collectors.joining("\n")));
    this.problems = List.copyOf(problems);
    this.warnings = List.copyOf(warnings);
  }

  public ConfigException(List<Problem> problems) {
    this(problems, List.of());
  }

  public List<Problem> problems() {
    return problems;
  }

  /** The warnings that the same load has found. */
  public List<Problem> warnings() {
    return warnings;
  }
}
