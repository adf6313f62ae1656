package org.masqroute.internal.queue.scheduler;

import java.io.IOException;
import java.sql.SQLException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.jobs.Destination;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.QueueClock;

/**
 * Divides each destination's {@code max_connections} among the nodes. A node stores its share
 * before it opens a connection, and gives it up only when its connections have ended, so the sum
 * never passes the limit. A node without a share leaves the mail to those that have one.
 */
final class ConnectionShares {
  private final SqlStore store;
  private final String outgoing;
  private final QueueClock clock;

  /** Only the scheduler's thread changes these. */
  private final Map<Destination, Share> shares = new ConcurrentHashMap<>();

  private long life;

  private static final class Share {
    ActiveRoute route;
    int stored;

    /** Less than what is stored while connections are ending. */
    volatile int allowed;

    long wantedAt;
    long askedAt = Long.MIN_VALUE / 2;

    Share(ActiveRoute route) {
      this.route = route;
    }
  }

  ConnectionShares(SqlStore store, String outgoing, QueueClock clock) {
    this.store = store;
    this.outgoing = outgoing;
    this.clock = clock;
  }

  /** How many connections this node may have. Local mail is each node's own affair. */
  int allowed(String route, String domain) {
    if (!store.database().isShared() || route.equals(RecipientGroup.LOCAL)) {
      return Integer.MAX_VALUE;
    }
    Share share = shares.get(new Destination(route, domain));
    return share == null ? 0 : share.allowed;
  }

  /** Takes this node's part of what is free, because there is mail for the destination. */
  void want(ActiveRoute route, Destination destination) throws StoreException {
    if (allowed(destination.route(), destination.domain()) == Integer.MAX_VALUE) {
      return;
    }
    long now = clock.now();
    Share share = shares.computeIfAbsent(destination, absent -> new Share(route));
    share.route = route;
    share.wantedAt = now;
    int fair = fair(share);
    if (share.allowed < fair && now - share.askedAt >= Scheduler.LOOK_MILLIS) {
      share.askedAt = now;
      share.stored = store.database().write(sql -> grow(sql, destination, share, fair));
      allow(share, Math.min(fair, share.stored));
    }
  }

  private int grow(Sql sql, Destination destination, Share share, int fair)
      throws SQLException, IOException {
    String key = key(destination);
    long node = store.node().number();
    sql.lock("share/" + key);
    long others =
        sql.number(
            "SELECT sum(connections) FROM masqroute_share WHERE destination = ? AND node <> ?",
            key,
            node);
    int granted = (int) Math.min(fair, share.route.limits().configured().maxConnections() - others);
    if (granted > share.stored) {
      sql.update(
          "INSERT INTO masqroute_share VALUES (?, ?, ?) ON CONFLICT (destination, node) DO UPDATE SET connections = excluded.connections",
          key,
          node,
          granted);
    }
    return Math.max(granted, share.stored);
  }

  /** Gives back what is not in use, and what is more than this node's part. */
  void giveBackSurplus() throws StoreException {
    boolean dropped = life != store.node().timesTakenForDead();
    life = store.node().timesTakenForDead();
    for (Map.Entry<Destination, Share> entry : shares.entrySet()) {
      Share share = entry.getValue();
      String domain = entry.getKey().domain();
      if (dropped) {
        share.stored = 0;
      }
      boolean idle =
          clock.now() - share.wantedAt > 2 * Scheduler.LOOK_MILLIS && isUnused(share, domain);
      int keep = Math.min(share.stored, fair(share));
      // First forbid, then look: a mail may be taking a permit at this very moment.
      allow(share, idle ? 0 : Math.min(keep, share.allowed));
      if (idle && !isUnused(share, domain)) {
        allow(share, keep);
      } else if (idle || (keep < share.stored && share.route.connections().open(domain) <= keep)) {
        shrink(entry.getKey(), share, idle ? 0 : keep);
      }
      if (share.allowed == 0 && share.route.limits().permitsInUse(domain) > 0) {
        want(share.route, entry.getKey());
      } else if (idle && share.allowed == 0) {
        shares.remove(entry.getKey());
      }
    }
  }

  private void shrink(Destination destination, Share share, int keep) throws StoreException {
    share.stored = keep;
    Object[] row = {key(destination), store.node().number()};
    store
        .database()
        .write(
            sql -> {
              sql.update("DELETE FROM masqroute_share WHERE destination = ? AND node = ?", row);
              if (keep > 0) {
                sql.update("INSERT INTO masqroute_share VALUES (?, ?, ?)", row[0], row[1], keep);
              }
              return true;
            });
  }

  private static boolean isUnused(Share share, String domain) {
    return share.route.limits().permitsInUse(domain) == 0
        && share.route.connections().open(domain) == 0;
  }

  private static void allow(Share share, int connections) {
    if (share.allowed != connections) {
      share.allowed = connections;
      share.route.connections().changed();
    }
  }

  private int fair(Share share) {
    int nodes = Math.max(1, store.node().living().size());
    return (share.route.limits().configured().maxConnections() - 1) / nodes + 1;
  }

  private String key(Destination destination) {
    return outgoing + "/" + destination.domain() + "/" + destination.route();
  }
}
