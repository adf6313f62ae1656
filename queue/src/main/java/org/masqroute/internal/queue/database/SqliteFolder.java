package org.masqroute.internal.queue.database;

import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Objects;
import java.util.Random;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The files of the SQLite store, and the room that is left on their disk. */
public final class SqliteFolder {
  private static final Logger LOG = LoggerFactory.getLogger(SqliteFolder.class);
  private static final long MIB = 1024 * 1024;

  private final Path path;

  /** Names the store of a data folder without touching it. */
  public SqliteFolder(Path dataFolder) {
    this.path = dataFolder.resolve("queue");
  }

  public Path dataFolder() {
    return Objects.requireNonNull(path.getParent());
  }

  public boolean exists() {
    return Files.isDirectory(path);
  }

  public Path database() {
    return path.resolve("queue.db");
  }

  /** SQLite's write-ahead log. */
  Path log() {
    return path.resolve("queue.db-wal");
  }

  Path logIndex() {
    return path.resolve("queue.db-shm");
  }

  /**
   * Holds the number of commits, as the database does. SQLite drops the rest of its log after a
   * damaged block without a word, and only a count that is kept elsewhere shows that.
   */
  Path commits() {
    return path.resolve("commits");
  }

  /** Messages that are too large for a row. */
  public Path messages() {
    return path.resolve("messages");
  }

  /** What was set aside. Nothing in it is ever deleted but by the operator. */
  public Path damaged() {
    return path.resolve("damaged");
  }

  Path resolve(String name) {
    return path.resolve(name);
  }

  void create() throws IOException {
    Files.createDirectories(messages());
    sync(path);
    sync(dataFolder());
  }

  long commitsOnFile() throws IOException {
    byte[] bytes = Files.exists(commits()) ? Files.readAllBytes(commits()) : new byte[0];
    return bytes.length == Long.BYTES ? ByteBuffer.wrap(bytes).getLong() : 0;
  }

  boolean hasRoom() {
    return path.toFile().getUsableSpace() >= reserve();
  }

  boolean hasRoomToSpare() {
    return path.toFile().getUsableSpace() >= 2 * reserve();
  }

  /** The database needs room in proportion, because every waiting mail's state can grow. */
  private long reserve() {
    return Math.min(64 * MIB, path.toFile().getTotalSpace() / 8)
        + database().toFile().length() / 16;
  }

  /**
   * Keeps a file whose only use is to be deleted when something else has filled the disk, so that
   * waiting mail can still leave.
   */
  void keepSpareRoom() {
    File spare = path.resolve("spare").toFile();
    long size = Math.min(8 * MIB, path.toFile().getTotalSpace() / 16);
    long usable = path.toFile().getUsableSpace();
    if (usable < size / 8) {
      giveUpSpareRoom();
    } else if (spare.length() < size && usable > 4 * size) {
      // Not zeros, which a file system may not store.
      byte[] block = new byte[64 * 1024];
      new Random().nextBytes(block);
      try (OutputStream out = new FileOutputStream(spare)) {
        for (long written = 0; written < size; written += block.length) {
          out.write(block);
        }
      } catch (IOException e) {
        LOG.debug("Cannot set room aside", e);
      }
    }
  }

  void giveUpSpareRoom() {
    if (path.resolve("spare").toFile().delete()) {
      LOG.warn("The disk is full; using the spare room so that waiting mail can leave");
    }
  }

  /** Syncs a file or a folder. */
  public static void sync(Path fileOrFolder) throws IOException {
    // An interrupt would close the channel, and is kept for the caller.
    boolean interrupted = Thread.interrupted();
    try (FileChannel channel = FileChannel.open(fileOrFolder, StandardOpenOption.READ)) {
      channel.force(true);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
