package org.masqroute.interop.benchmark;

import java.util.Optional;
import java.util.concurrent.Callable;

/** Lets a long run go on after one of its measurements has failed, and remembers that one did. */
final class FailedParts {
  private boolean any;

  /** The result, or nothing if the measurement failed. The cause then goes to stderr. */
  <T> Optional<T> attempt(String name, Callable<T> measurement) {
    try {
      return Optional.of(measurement.call());
    } catch (Exception e) {
      any = true;
      System.err.println("benchmark: " + name + " failed");
      e.printStackTrace(System.err);
      return Optional.empty();
    }
  }

  boolean any() {
    return any;
  }
}
