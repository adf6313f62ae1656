package org.masqroute.internal.queue.scheduler;

import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.jobs.Claims;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.sql.Node;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.route.settings.Rate;

/**
 * Counts mail against each route's {@code rate_limit}, across restarts and nodes. A mail counts
 * from when it is claimed until a whole period after it was answered, so the server never sees more
 * than the limit. A mail that the server never saw stops counting at once.
 */
final class RateCounts {
  private static final long UNANSWERED = Long.MAX_VALUE;

  private final Node node;
  private final String outgoing;
  private final Claims claims;
  private final QueueClock clock;

  /** For routes whose limit is spent, when it is worth asking the database again. */
  private final Map<String, Long> spentUntil = new ConcurrentHashMap<>();

  /** A claimed job, with the row that counts it. */
  record Counted(Claims.Claimed claimed, long row) {}

  RateCounts(Node node, String outgoing, Claims claims, QueueClock clock) {
    this.node = node;
    this.outgoing = outgoing;
    this.claims = claims;
    this.clock = clock;
  }

  /** In the past unless the route's limit is known to be spent. */
  long spentUntil(String route) {
    return spentUntil.getOrDefault(route, Long.MIN_VALUE);
  }

  /** After the limits may have changed. */
  void askAgain() {
    spentUntil.clear();
  }

  /** Claims the first jobs of a line, as far as they fit into the route's rate. */
  List<Counted> claim(Sql sql, ActiveRoute route, Rate rate, Claims.Head head, long dueBy, int most)
      throws SQLException, IOException {
    String key = key(route.name());
    long now = clock.now();
    long since = now - rate.per().toMillis();
    sql.lock("rate/" + key);
    long used =
        sql.number(
            "SELECT sum(cost) FROM masqroute_sent WHERE route = ? AND answered >= ?", key, since);
    boolean spent = used >= rate.count();
    List<Counted> counted = new ArrayList<>();
    for (Claims.Candidate job :
        spent ? List.<Claims.Candidate>of() : claims.candidates(sql, head, dueBy, most)) {
      long cost = route.limits().rateCost(job.recipients());
      // A mail that is larger than the whole limit goes alone, or it would never go.
      spent = used > 0 && used + cost > rate.count();
      if (spent) {
        break;
      }
      used += cost;
      long row = node.newId();
      sql.update(
          "INSERT INTO masqroute_sent VALUES (?, ?, ?, ?, ?)",
          row,
          key,
          node.number(),
          UNANSWERED,
          cost);
      claims.take(sql, job).forEach(claimed -> counted.add(new Counted(claimed, row)));
    }
    if (!counted.isEmpty()) {
      sql.update("DELETE FROM masqroute_sent WHERE route = ? AND answered < ?", key, since);
    } else if (spent) {
      long oldest =
          sql.number(
              "SELECT min(answered) FROM masqroute_sent WHERE route = ? AND answered >= ?",
              key,
              since);
      boolean unanswered =
          sql.exists(
              "SELECT 1 FROM masqroute_sent WHERE route = ? AND answered = ? LIMIT 1",
              key,
              UNANSWERED);
      // A mail in flight may yet turn out not to count.
      long eases = Math.min(oldest, now) + rate.per().toMillis() + 1;
      sql.afterCommit(
          () ->
              spentUntil.put(
                  route.name(), unanswered ? Math.min(eases, now + Scheduler.LOOK_MILLIS) : eases));
    }
    return counted;
  }

  /** In the transaction that stores the verdicts. */
  void answered(Sql sql, String route, long row, boolean seenByServer) throws SQLException {
    if (seenByServer) {
      sql.update("UPDATE masqroute_sent SET node = 0, answered = ? WHERE id = ?", clock.now(), row);
    } else {
      sql.update("DELETE FROM masqroute_sent WHERE id = ?", row);
      sql.afterCommit(() -> spentUntil.remove(route));
    }
  }

  /** Closes this node's counts that no thread will answer, as if the server had seen their mail. */
  void closeAllBut(Sql sql, Set<Long> running) throws SQLException, IOException {
    String query = "SELECT id FROM masqroute_sent WHERE route > ? AND route < ? AND node = ?";
    for (long row : sql.numbers(query, key(""), outgoing + (char) ('/' + 1), node.number())) {
      if (!running.contains(row)) {
        answered(sql, "", row, true);
      }
    }
  }

  private String key(String route) {
    return outgoing + "/" + route;
  }
}
