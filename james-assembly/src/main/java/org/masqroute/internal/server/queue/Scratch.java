package org.masqroute.internal.server.queue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A folder for files that need not survive this process. */
final class Scratch {
  private static final Logger LOG = LoggerFactory.getLogger(Scratch.class);

  private final Path folder;

  /** Clears out what an earlier process left. */
  Scratch(Path folder) throws IOException {
    this.folder = Files.createDirectories(folder);
    try (Stream<Path> leftovers = Files.list(folder)) {
      leftovers.forEach(Scratch::delete);
    }
  }

  Path newName() {
    return folder.resolve(UUID.randomUUID().toString());
  }

  static void delete(Path file) {
    try {
      Files.deleteIfExists(file);
    } catch (IOException e) {
      LOG.warn("cannot delete {}: {}", file, e.toString());
    }
  }
}
