package org.masqroute.internal.server.drop;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.masqroute.internal.mail.Text;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The server's side of one {@link DropFolder}. Every entry is first moved to {@code drop-taken},
 * which no user can enter, so nobody can swap it for a link or a FIFO between the look and the
 * read. It is deleted from there only when the spool has the mail, so a crash may repeat a mail but
 * cannot lose one. What can never be taken is kept in {@code drop-refused}.
 */
final class DropReader implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(DropReader.class);
  private static final Duration ABANDONED_AFTER = Duration.ofHours(1);
  private static final int MOST_AT_ONCE = 1000;
  private static final String SEPARATOR = "~";
  private static final String LOCK = "lock";

  private final Path drop;
  private final Path taken;
  private final Path refused;
  private final FileChannel lock;

  /**
   * Entries that could be neither moved nor deleted. Each is reported once, and never sent twice.
   */
  private final Set<Path> stuck = new HashSet<>();

  /**
   * Makes the folders if need be, and keeps other servers out of them.
   *
   * @param shared whether other users can reach the parent, so that the modes must be right
   */
  DropReader(Path parent, boolean shared) throws IOException {
    drop = new DropFolder(parent).path();
    taken = parent.resolve("drop-taken");
    refused = parent.resolve("drop-refused");
    if (shared && (mode(parent.toRealPath()) & 022) != 0) {
      throw new IOException(parent + ": only its owner may have the right to write to it");
    }
    makeFolder(taken, 0700, shared);
    makeFolder(refused, 0700, shared);
    makeFolder(drop, DropFolder.MODE, shared);
    sync(parent);
    lock = FileChannel.open(taken.resolve(LOCK), CREATE, WRITE);
    if (lock.tryLock() == null) {
      lock.close();
      throw new IOException(parent + ": another masqroute serve is using it");
    }
  }

  private static void makeFolder(Path folder, int mode, boolean shared) throws IOException {
    if (!Files.isDirectory(folder, NOFOLLOW_LINKS)) {
      Files.createDirectory(folder);
    }
    try {
      if (mode(folder) != mode) {
        Files.setAttribute(folder, "unix:mode", mode);
      }
    } catch (FileSystemException e) {
      LOG.debug("cannot change the mode of {}", folder, e);
    }
    if (shared
        && (mode(folder) != mode || !Files.isReadable(folder) || !Files.isWritable(folder))) {
      throw new IOException(
          folder
              + ": it must belong to the server's user and group, with mode "
              + Integer.toOctalString(mode));
    }
  }

  private static int mode(Path file) throws IOException {
    return (Integer) Files.getAttribute(file, "unix:mode", NOFOLLOW_LINKS) & 07777;
  }

  private static void sync(Path folder) throws IOException {
    try (FileChannel channel = FileChannel.open(folder, READ)) {
      channel.force(true);
    }
  }

  /** The next files to work on, oldest first, all in {@code drop-taken}. */
  List<Path> next() throws IOException {
    List<Path> waiting = list(taken, file -> !file.endsWith(LOCK));
    if (!waiting.isEmpty()) {
      return waiting;
    }
    for (Path entry : list(drop, DropReader::isReady)) {
      // A name of our own, so that no entry can replace another.
      String name = entry.getFileName().toString();
      String own =
          name.matches("[0-9a-f-]{1,64}\\.(mail|tmp)") ? name.replaceFirst("\\..*", "") : "other";
      Path target = taken.resolve(own + SEPARATOR + UUID.randomUUID());
      try {
        waiting.add(Files.move(entry, target, ATOMIC_MOVE));
      } catch (NoSuchFileException withdrawn) {
        LOG.debug("{} is gone", entry);
      } catch (FileSystemException e) {
        if (Files.isRegularFile(entry, NOFOLLOW_LINKS)) {
          throw e;
        }
        delete(entry);
      }
    }
    return waiting;
  }

  private List<Path> list(Path folder, Predicate<Path> wanted) throws IOException {
    stuck.removeIf(file -> Files.notExists(file, NOFOLLOW_LINKS));
    try (Stream<Path> entries = Files.list(folder)) {
      return entries
          .filter(file -> !stuck.contains(file) && wanted.test(file))
          .limit(MOST_AT_ONCE)
          .sorted()
          .collect(Collectors.toCollection(ArrayList::new));
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  /** A draft is left alone while its writer may still be at work. */
  private static boolean isReady(Path entry) {
    try {
      return entry.toString().endsWith(DropFolder.WHOLE)
          || Duration.between(
                      Files.getLastModifiedTime(entry, NOFOLLOW_LINKS).toInstant(), Instant.now())
                  .compareTo(ABANDONED_AFTER)
              > 0;
    } catch (IOException gone) {
      return false;
    }
  }

  /** The name that the file had in the drop folder, without its ending. */
  static String droppedName(Path file) {
    return file.getFileName().toString().split(SEPARATOR, 2)[0];
  }

  void delete(Path file) {
    try {
      Files.deleteIfExists(file);
    } catch (IOException e) {
      stuck.add(file);
      LOG.warn("cannot delete {}", Text.oneLine(String.valueOf(e.getMessage())));
    }
  }

  /** Where {@link #refuse} puts that file. */
  Path refusedName(Path file) {
    return refused.resolve(file.getFileName());
  }

  void refuse(Path file) {
    try {
      Files.move(file, refusedName(file), ATOMIC_MOVE);
    } catch (IOException e) {
      stuck.add(file);
      LOG.warn("cannot move {}", e.getMessage());
    }
  }

  @Override
  public void close() throws IOException {
    lock.close();
  }
}
