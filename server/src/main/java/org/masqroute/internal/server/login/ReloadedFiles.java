package org.masqroute.internal.server.login;

import com.google.common.hash.Hashing;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A value that is read from files, and read again whenever one of them has changed. It looks at the
 * files on each use, so a change counts at once and no thread has to watch them.
 */
final class ReloadedFiles<T> {
  private static final Logger LOG = LoggerFactory.getLogger(ReloadedFiles.class);

  @FunctionalInterface
  interface Loader<T> {
    T load() throws IOException;
  }

  private final List<Path> files;
  private final Loader<T> loader;
  private List<String> contents;
  private T value;
  private boolean stale;

  ReloadedFiles(List<Path> files, Loader<T> loader) throws IOException {
    this.files = files;
    this.loader = loader;
    this.contents = checksums();
    this.value = loader.load();
  }

  /** The newest value that could be read. A failure to read is logged once. */
  synchronized T get() {
    List<String> now = checksums();
    if (!now.equals(contents)) {
      contents = now;
      try {
        value = loader.load();
        stale = false;
        LOG.info("Loaded {} again", files.get(0));
      } catch (IOException e) {
        stale = true;
        LOG.warn("Not loaded again: {}", e.getMessage());
      }
    }
    return value;
  }

  /** Whether the last {@link #get} found files that it could not use. */
  synchronized boolean isStale() {
    return stale;
  }

  /** By content: a renewal may keep both the size and, to the file system's precision, the time. */
  private List<String> checksums() {
    List<String> sums = new ArrayList<>();
    for (Path file : files) {
      try {
        sums.add(
            Files.isRegularFile(file)
                ? Hashing.sha256().hashBytes(Files.readAllBytes(file)).toString()
                : "no file");
      } catch (IOException e) {
        sums.add("unreadable");
      }
    }
    return sums;
  }
}
