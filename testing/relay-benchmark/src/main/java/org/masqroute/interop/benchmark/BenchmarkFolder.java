package org.masqroute.interop.benchmark;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/** Lends a temporary folder. A measurement that fails leaves it in place, for its logs. */
final class BenchmarkFolder {
  private BenchmarkFolder() {}

  interface Measurement<T> {
    T in(Path folder) throws Exception;
  }

  static <T> T with(Measurement<T> measurement) throws Exception {
    Path folder = Files.createTempDirectory("masqroute-benchmark-");
    T result;
    try {
      result = measurement.in(folder);
    } catch (Exception e) {
      throw new IOException(e.getMessage() + "; the logs are in " + folder, e);
    }
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(file);
      }
    }
    return result;
  }
}
