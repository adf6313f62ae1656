package org.masqroute.internal.queue.database;

import java.io.File;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells whether PostgreSQL has room for new mail. SQL cannot ask for the free space of a disk, so
 * it goes by the operator's limit, and by the disk itself if the server is on this machine and
 * names its folder.
 */
final class PostgresSpace {
  private static final Logger LOG = LoggerFactory.getLogger(PostgresSpace.class);
  private static final long AFTER_FULL_NANOS = TimeUnit.SECONDS.toNanos(30);

  private final long limit;
  private boolean asksForFolder;
  private long nextSum = System.nanoTime();
  private volatile @Nullable File folder;
  private volatile long reserve;
  private volatile long stored;
  private volatile long fullUntil = System.nanoTime();

  PostgresSpace(boolean onThisMachine, long limit) {
    this.asksForFolder = onThisMachine;
    this.limit = limit;
  }

  /** One thread calls this, about once a second. */
  void measure(Database database) {
    try {
      if (asksForFolder) {
        findFolder(database);
        asksForFolder = false;
      }
      long began = System.nanoTime();
      if (limit > 0 && began - nextSum >= 0) {
        stored = database.read(sql -> sql.number("SELECT sum(size) FROM masqroute_message"));
        nextSum = began + 20 * (System.nanoTime() - began);
      }
    } catch (StoreException e) {
      LOG.debug("Cannot measure the store", e);
    }
  }

  private void findFolder(Database database) throws StoreException {
    // A role that may not see the folder gets no row.
    String query = "SELECT setting FROM pg_settings WHERE name = 'data_directory'";
    File found =
        database.read(sql -> sql.first(row -> new File(row.getString(1)), query)).orElse(null);
    if (found != null && found.getTotalSpace() > 0) {
      // The server stops altogether if its log cannot grow to this size.
      long log =
          database.read(sql -> sql.number("SELECT pg_size_bytes(current_setting('max_wal_size'))"));
      reserve = Math.min(2 * log, found.getTotalSpace() / 3);
      folder = found;
    }
  }

  void ranFull() {
    fullUntil = System.nanoTime() + AFTER_FULL_NANOS;
  }

  /** Why new mail is refused; null if it is not. */
  @Nullable String shortage() {
    File disk = folder;
    if (System.nanoTime() - fullUntil < 0 || (disk != null && disk.getUsableSpace() < reserve)) {
      return "the store's disk is nearly full: new mail is refused";
    }
    return limit > 0 && stored >= limit
        ? "the store holds as much as --store-limit allows: new mail is refused"
        : null;
  }

  boolean hasRoomToSpare() {
    File disk = folder;
    return System.nanoTime() - fullUntil >= 0
        && (disk == null || disk.getUsableSpace() >= reserve + reserve / 4);
  }
}
