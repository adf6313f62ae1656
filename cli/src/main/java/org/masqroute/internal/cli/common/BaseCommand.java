package org.masqroute.internal.cli.common;

import java.io.PrintWriter;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Function;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The base class of all commands. {@link #call} does the work and returns the exit status. */
public abstract class BaseCommand implements Callable<Integer> {
  @Spec protected CommandSpec spec;

  private List<String> next = List.of();

  /** Standard output, for results. */
  protected final PrintWriter out() {
    return spec.commandLine().getOut();
  }

  /** Standard error, for everything else. */
  protected final PrintWriter err() {
    return spec.commandLine().getErr();
  }

  /** Has another command, given by its words, run after this one and decide the exit status. */
  protected final int continueWith(List<String> words) {
    next = words;
    return ExitStatus.OK;
  }

  /** The words given to {@link #continueWith}; empty if there were none. */
  public final List<String> next() {
    return next;
  }

  /** Thrown, this ends the command with status 64 and a pointer to its help. */
  protected final ParameterException usage(String message) {
    return new ParameterException(spec.commandLine(), message);
  }

  /** Reads an option's value. The parser's IllegalArgumentException becomes a usage error. */
  protected final <T> T parse(String option, String text, Function<String, T> parser) {
    try {
      return parser.apply(text);
    } catch (IllegalArgumentException e) {
      throw usage(option + ": " + e.getMessage());
    }
  }
}
