package org.masqroute.internal.queue.history;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Lists;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.settings.HistoryLimits;
import org.masqroute.internal.queue.state.QueueClock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes the table of events. An event waits in memory for the next transaction that ends some work
 * on a mail, or else for a second, so it costs no sync of its own. No mail ever waits for the
 * history: what cannot be written is dropped.
 */
public final class History {
  private static final Logger LOG = LoggerFactory.getLogger(History.class);
  private static final int MOST_PENDING = 20_000;
  private static final int ROWS_PER_INSERT = 16;

  /** A row's id is its time, a count within that millisecond, and its node. So ids sort by time. */
  private static final int COUNT_BITS = 11;

  private static final int NODE_BITS = 10;

  private final Database database;
  private final long node;
  private final QueueClock clock;
  private final AtomicLong lastTick = new AtomicLong();
  private final AtomicLong written = new AtomicLong();
  private final BlockingDeque<Row> pending = new LinkedBlockingDeque<>(MOST_PENDING);
  private final CountDownLatch closed = new CountDownLatch(1);
  private volatile @Nullable HistoryLimits limits;
  private volatile boolean hasRoom = true;

  /** After a failure, events get transactions of their own until one of those works. */
  private volatile boolean failing;

  private record Row(long id, String mail, String words, String event) {}

  public History(Database database, long node, QueueClock clock) {
    this.database = database;
    this.node = node & ((1 << NODE_BITS) - 1);
    this.clock = clock;
  }

  static long firstIdAt(long time) {
    return time << (COUNT_BITS + NODE_BITS);
  }

  static long timeOf(long id) {
    return id >> (COUNT_BITS + NODE_BITS);
  }

  /** From now on, what is past these limits is deleted. The widest limits that were given hold. */
  public synchronized void keepWithin(HistoryLimits wanted) {
    HistoryLimits before = limits;
    limits = before == null ? wanted : before.atLeast(wanted);
    if (before == null) {
      Threads.start("history", this::keepUp);
    }
  }

  /** Null if none have been given. */
  public @Nullable HistoryLimits limits() {
    return limits;
  }

  /** Returns at once. {@code words} are what {@link HistorySearch} finds the mail by. */
  void add(String mail, Collection<String> words, JsonNode event) {
    if (hasRoom) {
      long now = clock.now() << COUNT_BITS;
      long id = lastTick.updateAndGet(last -> Math.max(last + 1, now)) << NODE_BITS | node;
      if (!pending.offer(new Row(id, mail, HistorySearch.column(words), event.toString()))) {
        LOG.debug("An event is dropped, because the store takes none");
      }
    }
  }

  /** Like {@link Database#write}, and takes the waiting events along. */
  public <T> T writeWith(Database.Work<T> work) throws StoreException {
    return failing || pending.isEmpty() ? database.write(work) : writeAll(work);
  }

  /** Writes the waiting events now, if that can be done. */
  public void flush() {
    try {
      if (!pending.isEmpty()) {
        writeAll(sql -> true);
        failing = false;
      }
    } catch (StoreException e) {
      LOG.debug("The events wait for the next try", e);
    }
  }

  private <T> T writeAll(Database.Work<T> work) throws StoreException {
    List<Row> rows = new ArrayList<>();
    pending.drainTo(rows);
    try {
      T result =
          database.write(
              sql -> {
                for (List<Row> some : Lists.partition(rows, ROWS_PER_INSERT)) {
                  insert(sql, some);
                }
                return work.run(sql);
              });
      written.addAndGet(rows.size());
      return result;
    } catch (StoreException e) {
      failing = true;
      Lists.reverse(rows).forEach(pending::offerFirst);
      throw e;
    }
  }

  private static void insert(Sql sql, List<Row> rows) throws SQLException {
    sql.update(
        "INSERT INTO masqroute_history VALUES "
            + String.join(", ", Collections.nCopies(rows.size(), "(?, ?, ?, ?)"))
            + " ON CONFLICT DO NOTHING",
        rows.stream()
            .flatMap(row -> Stream.<Object>of(row.id(), row.mail(), row.words(), row.event()))
            .toArray());
  }

  private void keepUp() {
    HistoryPruner pruner = new HistoryPruner(database, () -> closed.getCount() == 0);
    while (Threads.pause(closed)) {
      boolean room = database.hasRoomToSpare();
      if (hasRoom && !room && Objects.requireNonNull(limits).keepsAny()) {
        LOG.warn("The disk is filling up, so the history of mail is being deleted");
      }
      hasRoom = room;
      try {
        if (room) {
          flush();
          pruner.keepWithin(Objects.requireNonNull(limits), clock.now(), written.get());
        } else {
          pending.clear();
          pruner.makeRoom();
        }
      } catch (StoreException | RuntimeException e) {
        LOG.debug("Old history will be deleted at the next try", e);
      }
    }
  }

  public void close() {
    closed.countDown();
    flush();
  }
}
