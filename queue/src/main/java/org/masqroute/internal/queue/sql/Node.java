package org.masqroute.internal.queue.sql;

import java.io.IOException;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.database.StoredSettings;
import org.masqroute.internal.queue.state.QueueClock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * This process among those that use a store. What a node has claimed is its own for as long as it
 * keeps counting its heartbeat up. A node that sees another's count stand still for {@link
 * #LEASE_MILLIS} removes it, which frees its claims; no clocks need agree for that.
 */
public final class Node {
  static final long BEAT_MILLIS = 2_000;

  private static final Logger LOG = LoggerFactory.getLogger(Node.class);
  private static final long LEASE_MILLIS = 20_000;

  /** A row's id has its node's number in the upper bits, so that nodes need not agree on ids. */
  private static final int ID_BITS = 40;

  private final Database database;
  private final LargeMessages large;
  private final QueueClock clock;
  private final long number;
  private final AtomicLong lastId;
  private final Map<Long, Beat> others = new HashMap<>();
  private volatile Set<Long> living;
  private volatile long timesTakenForDead;

  /** Another node's count, and how often it has been seen unchanged. */
  private record Beat(long count, int unchanged) {}

  /** Joins. On SQLite all earlier nodes are dead, because this one has the data folder. */
  Node(Database database, LargeMessages large, QueueClock clock) throws StoreException {
    this.database = database;
    this.large = large;
    this.clock = clock;
    number = database.write(this::join);
    lastId = new AtomicLong(firstId(number));
    living = Set.copyOf(database.read(sql -> sql.numbers("SELECT id FROM masqroute_node")));
  }

  private long join(Sql sql) throws SQLException, IOException {
    long joined = StoredSettings.increment(sql, "nodes");
    // The count may have been lost to damage, and an id must never be used twice.
    for (String table : List.of("message", "spool", "mail", "job", "sent")) {
      joined =
          Math.max(joined, (sql.number("SELECT max(id) FROM masqroute_" + table) >> ID_BITS) + 1);
    }
    StoredSettings.set(sql, "nodes", Long.toString(joined));
    if (!database.isShared()) {
      sql.update("DELETE FROM masqroute_node");
      large.clearUpAfter(sql, 0);
    }
    sql.update("INSERT INTO masqroute_node VALUES (?, 0)", joined);
    freeClaimsOfTheDead(sql);
    return joined;
  }

  static long firstId(long node) {
    return node << ID_BITS;
  }

  public long number() {
    return number;
  }

  /** An id for a row of any table. */
  public long newId() {
    return lastId.incrementAndGet();
  }

  /** The nodes as they were last seen, this one among them. */
  public Set<Long> living() {
    return living;
  }

  /** When this changes, the others have dropped what this node had stored about itself. */
  public long timesTakenForDead() {
    return timesTakenForDead;
  }

  /** One thread calls this, every {@link #BEAT_MILLIS}, if the database is shared. */
  void beat() {
    try {
      if (database.write(this::countUp)) {
        timesTakenForDead++;
        LOG.warn("The other nodes took this one for dead; mail that it was sending may repeat");
      }
      Map<Long, Long> counts = new HashMap<>();
      database
          .read(
              sql ->
                  sql.rows(
                      row -> Map.entry(row.getLong(1), row.getLong(2)),
                      "SELECT id, beats FROM masqroute_node"))
          .forEach(entry -> counts.put(entry.getKey(), entry.getValue()));
      living = Set.copyOf(counts.keySet());
      others.keySet().retainAll(counts.keySet());
      for (Map.Entry<Long, Long> other : counts.entrySet()) {
        watch(other.getKey(), other.getValue());
      }
    } catch (StoreException e) {
      // The others could not count either, so they get a whole lease once the database is back.
      others.clear();
      LOG.debug("No heartbeat", e);
    }
  }

  /** True if the node had to be added again. */
  private boolean countUp(Sql sql) throws SQLException {
    return sql.update("UPDATE masqroute_node SET beats = beats + 1 WHERE id = ?", number) == 0
        && sql.update("INSERT INTO masqroute_node VALUES (?, 0)", number) > 0;
  }

  private void watch(long other, long count) throws StoreException {
    Beat last = others.get(other);
    int unchanged = last != null && last.count() == count ? last.unchanged() + 1 : 0;
    others.put(other, new Beat(count, unchanged));
    if (unchanged * BEAT_MILLIS >= LEASE_MILLIS
        && database.write(sql -> remove(sql, other, count))) {
      LOG.warn("Node {} has stopped answering; the others take over its mail", other);
    }
  }

  /** So that the others need not wait for the lease to end. */
  void leave() {
    try {
      database.write(sql -> database.isShared() && remove(sql, number, Long.MAX_VALUE));
    } catch (StoreException e) {
      LOG.debug("The lease will end by itself", e);
    }
  }

  private boolean remove(Sql sql, long node, long atMostBeats) throws SQLException, IOException {
    if (sql.update("DELETE FROM masqroute_node WHERE id = ? AND beats <= ?", node, atMostBeats)
        == 0) {
      return false;
    }
    large.clearUpAfter(sql, node);
    freeClaimsOfTheDead(sql);
    sql.tellOtherNodes(Database.News.SETTINGS);
    return true;
  }

  /** Their jobs are left to the schedulers, which find them among their lines. */
  private void freeClaimsOfTheDead(Sql sql) throws SQLException, IOException {
    String dead = "node <> 0 AND node NOT IN (SELECT id FROM masqroute_node)";
    long now = clock.now();
    sql.lock("dead nodes");
    sql.update("UPDATE masqroute_spool SET node = 0 WHERE " + dead);
    // The server may have seen a mail that was in flight, so it counts towards the rate.
    sql.update(
        "UPDATE masqroute_sent SET node = 0, answered = ? WHERE ("
            + dead
            + ") OR (node = 0 AND answered > ?)",
        now,
        now);
    sql.update("DELETE FROM masqroute_share WHERE " + dead);
    sql.update("DELETE FROM masqroute_setting WHERE " + dead);
  }
}
