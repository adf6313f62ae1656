package org.masqroute.internal.server.spool;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A folder for files that need not survive this process. */
public final class TempFolder {
  private static final Logger LOG = LoggerFactory.getLogger(TempFolder.class);

  private final Path folder;

  /** Clears out what an earlier process left. */
  public TempFolder(Path folder) throws IOException {
    this.folder = Files.createDirectories(folder);
    try (Stream<Path> leftovers = Files.list(folder)) {
      leftovers.forEach(TempFolder::delete);
    }
  }

  public Path newName() {
    return folder.resolve(UUID.randomUUID().toString());
  }

  public static void delete(Path file) {
    try {
      Files.deleteIfExists(file);
    } catch (IOException e) {
      LOG.warn("cannot delete {}: {}", file, e.toString());
    }
  }
}
