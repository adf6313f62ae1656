package org.masqroute.internal.queue.history;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.BooleanSupplier;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.settings.HistoryLimits;

/**
 * Deletes the oldest events, in transactions so small that no mail waits for them. It measures each
 * row once, whichever node wrote it. One thread uses it.
 */
final class HistoryPruner {
  private static final int ROWS = 500;
  private static final int DELETIONS_WHILE_ROOM_IS_SHORT = 8;
  private static final long LOOK_MILLIS = 60_000;

  /** What a row takes besides its texts, with its entry in the index. */
  private static final long ROW_BYTES = 80;

  private final Database database;
  private final BooleanSupplier closed;
  private final Deque<Stretch> measured = new ArrayDeque<>();
  private long measuredUpTo;
  private long bytes;
  private long nextLook;
  private long writtenAtLastLook;

  /** Rows that follow each other. */
  private record Stretch(long lastId, long rows, long bytes) {}

  HistoryPruner(Database database, BooleanSupplier closed) {
    this.database = database;
    this.closed = closed;
  }

  /** {@code written} is the number of rows that this node has written so far. */
  void keepWithin(HistoryLimits limits, long now, long written) throws StoreException {
    if (now < nextLook && written - writtenAtLastLook < ROWS) {
      return;
    }
    long firstKept =
        limits.keepsAny()
            ? History.firstIdAt(Math.max(0, now - limits.age().toMillis()))
            : Long.MAX_VALUE;
    measure();
    while (!measured.isEmpty()
        && (bytes > limits.bytes() || measured.getFirst().lastId() < firstKept)) {
      Stretch oldest = measured.removeFirst();
      bytes -= oldest.bytes();
      firstKept = Math.max(firstKept, oldest.lastId() + 1);
    }
    deleteBefore(firstKept, Integer.MAX_VALUE);
    nextLook =
        now
            + (limits.keepsAny()
                ? Math.min(LOOK_MILLIS, limits.age().toMillis() / 10)
                : LOOK_MILLIS);
    writtenAtLastLook = written;
  }

  /** A part at a time while new mail is still taken, since that may be enough. */
  void makeRoom() throws StoreException {
    deleteBefore(
        Long.MAX_VALUE, database.hasRoom() ? DELETIONS_WHILE_ROOM_IS_SHORT : Integer.MAX_VALUE);
  }

  private void measure() throws StoreException {
    while (!closed.getAsBoolean()) {
      Stretch next =
          database
              .read(
                  sql ->
                      sql.rows(
                          row ->
                              new Stretch(
                                  row.getLong(1),
                                  row.getLong(2),
                                  row.getLong(3) + ROW_BYTES * row.getLong(2)),
                          "SELECT max(id), count(*), sum(bytes) FROM (SELECT id, octet_length(words) + octet_length(event) AS bytes"
                              + " FROM masqroute_history WHERE id > ? ORDER BY id LIMIT ?) stretch",
                          measuredUpTo,
                          ROWS))
              .get(0);
      if (next.rows() < ROWS) {
        return;
      }
      measured.addLast(next);
      measuredUpTo = next.lastId();
      bytes += next.bytes();
    }
  }

  private void deleteBefore(long id, int mostTransactions) throws StoreException {
    String oldest = "SELECT id FROM masqroute_history WHERE id < ? ORDER BY id LIMIT ?";
    for (int done = 0;
        done < mostTransactions
            && !closed.getAsBoolean()
            && database.read(sql -> sql.exists(oldest, id, 1));
        done++) {
      database.write(
          sql ->
              sql.update("DELETE FROM masqroute_history WHERE id IN (" + oldest + ")", id, ROWS));
    }
  }
}
