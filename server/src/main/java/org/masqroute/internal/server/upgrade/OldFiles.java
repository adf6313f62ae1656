package org.masqroute.internal.server.upgrade;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.masqroute.internal.queue.database.SqliteFolder;

/** The files of format 1 in a data folder, and the folder in which damaged ones are kept. */
final class OldFiles {
  private final Path data;

  OldFiles(Path data) {
    this.data = data;
  }

  Path broker() {
    return data.resolve("broker");
  }

  Path bodies() {
    return data.resolve("bodies");
  }

  /** Nothing in it is ever deleted but by the operator. */
  Path kept() {
    return data.resolve("damaged-format-1");
  }

  Path report() {
    return kept().resolve("report.txt");
  }

  /** Exists while the old files are being removed, when what is left of them means nothing. */
  private Path mark() {
    return data.resolve("imported");
  }

  boolean awaitImport() throws IOException {
    return Files.notExists(mark())
        && !(OldQueues.files(broker()).isEmpty() && OldQueues.files(bodies()).isEmpty());
  }

  void keep(String name, InputStream content) throws IOException {
    Path file = Files.createDirectories(kept()).resolve(name);
    try (content) {
      Files.copy(content, file, StandardCopyOption.REPLACE_EXISTING);
    }
    SqliteFolder.sync(file);
    SqliteFolder.sync(kept());
    SqliteFolder.sync(data);
  }

  void keep(String name, String text) throws IOException {
    keep(name, new ByteArrayInputStream(text.getBytes(UTF_8)));
  }

  void markImported() throws IOException {
    Files.createFile(mark());
    SqliteFolder.sync(data);
  }

  /** Deletes files that have been imported, or moves them to the report if there is one. */
  void removeIfImported() throws IOException {
    if (Files.notExists(mark())) {
      return;
    }
    for (Path folder : List.of(bodies(), broker())) {
      if (Files.exists(folder)) {
        remove(folder);
      }
    }
    SqliteFolder.sync(data);
    Files.delete(mark());
    SqliteFolder.sync(data);
  }

  /** File by file, because the folder may be a link or a mount point. */
  private void remove(Path folder) throws IOException {
    boolean keep = Files.exists(report());
    Path target = kept().resolve(folder.getFileName());
    for (Path file : OldQueues.files(folder)) {
      if (keep) {
        Path moved = Files.createDirectories(target).resolve(file.getFileName());
        Files.move(file, moved, StandardCopyOption.REPLACE_EXISTING);
      } else {
        Files.delete(file);
      }
    }
    if (Files.exists(target)) {
      SqliteFolder.sync(target);
      SqliteFolder.sync(kept());
    }
    SqliteFolder.sync(folder);
    folder.resolve("tmp").toFile().delete();
    folder.toFile().delete();
  }
}
