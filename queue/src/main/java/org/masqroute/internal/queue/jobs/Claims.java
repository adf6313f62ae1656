package org.masqroute.internal.queue.jobs;

import java.io.IOException;
import java.sql.SQLException;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.Sql;

/**
 * Finds the heads of one RouteDelivery's lines, and claims jobs. To claim a job is to move it into
 * this node's own line, so that no other node takes it.
 */
public final class Claims {
  private static final String CLAIM =
      " UPDATE masqroute_job SET line = ?, deadline = NULL WHERE id IN (SELECT id FROM chosen) RETURNING id, mail, due";

  /** Each step of the recursion is one look into the index, however long the lines are. */
  private static final String HEADS =
      """
      WITH RECURSIVE lines (line, number) AS (
        SELECT (SELECT min(line) FROM masqroute_job WHERE line > ? AND line < ?), 1
        UNION ALL
        SELECT (SELECT min(j.line) FROM masqroute_job j WHERE j.line > lines.line AND j.line < ?), number + 1
          FROM lines WHERE lines.line IS NOT NULL AND number < ?)
      SELECT line, (SELECT min(due) FROM masqroute_job j WHERE j.line = lines.line),
          (SELECT count(*) FROM (SELECT 1 FROM masqroute_job j WHERE j.line = lines.line LIMIT 64) few)
        FROM lines WHERE line IS NOT NULL ORDER BY number""";

  /** Written so that only the index of deadlines serves it. */
  private static final String OVERDUE =
      " FROM masqroute_job WHERE deadline IS NOT NULL AND deadline <= ? AND line || '' > ? AND line || '' < ? ORDER BY deadline LIMIT ?";

  private final String outgoing;
  private final String mine;

  /**
   * A line, with the earliest due time in it.
   *
   * @param jobs how many it has, counted up to 64
   */
  public record Head(String text, Line line, long due, int jobs) {}

  /** A job that this node has claimed. */
  public record Claimed(long job, long mailRow, long due) {}

  /** A job that could be claimed. */
  public record Candidate(long job, int recipients) {}

  public Claims(String outgoing, long node) {
    this.outgoing = outgoing;
    this.mine = Line.claimedBy(outgoing, node).text();
  }

  /** The next lines after the one with this text, or from the start. */
  public List<Head> heads(Sql sql, @Nullable String after, int most)
      throws SQLException, IOException {
    return sql.rows(
        row ->
            new Head(
                row.getString(1),
                Line.parse(outgoing, row.getString(1)),
                row.getLong(2),
                row.getInt(3)),
        HEADS,
        after == null ? Line.before(outgoing) : after,
        Line.after(outgoing),
        Line.after(outgoing),
        most);
  }

  /** The earliest jobs of a line that no other node is just claiming. */
  public List<Claimed> first(Sql sql, Head head, long dueBy, int most)
      throws SQLException, IOException {
    Line line = head.line();
    if (line.kind() == Line.Kind.CLAIMED
        && sql.exists("SELECT 1 FROM masqroute_node WHERE id = ?", line.number())) {
      return List.of();
    }
    String chosen =
        "SELECT id FROM masqroute_job WHERE line = ? AND due <= ? ORDER BY due LIMIT ? FOR UPDATE SKIP LOCKED";
    return claim(sql, chosen, head.text(), dueBy, most, mine);
  }

  /** Like {@link #first}, but only locks them. */
  public List<Candidate> candidates(Sql sql, Head head, long dueBy, int most)
      throws SQLException, IOException {
    return sql.rows(
        row -> new Candidate(row.getLong(1), row.getInt(2)),
        "SELECT id, recipients FROM masqroute_job WHERE line = ? AND due <= ? ORDER BY due LIMIT ? FOR UPDATE SKIP LOCKED",
        head.text(),
        dueBy,
        most);
  }

  public List<Claimed> take(Sql sql, Candidate candidate) throws SQLException, IOException {
    return claim(sql, "SELECT CAST(? AS BIGINT) AS id", candidate.job(), mine);
  }

  /** The other reports of a mail, which go into one with the report that has been claimed. */
  public List<Claimed> otherReports(Sql sql, Head head, long mailRow)
      throws SQLException, IOException {
    String chosen =
        "SELECT id FROM masqroute_job WHERE mail = ? AND line || '' = ? FOR UPDATE SKIP LOCKED";
    return claim(sql, chosen, mailRow, head.text(), mine);
  }

  public boolean anyOverdue(Sql sql, long now) throws SQLException, IOException {
    return sql.exists("SELECT 1" + OVERDUE, now, Line.before(outgoing), Line.after(outgoing), 1);
  }

  /** Jobs whose deadline has come, from any line. */
  public List<Claimed> overdue(Sql sql, long now, int most) throws SQLException, IOException {
    return claim(
        sql,
        "SELECT id" + OVERDUE + " FOR UPDATE SKIP LOCKED",
        now,
        Line.before(outgoing),
        Line.after(outgoing),
        most,
        mine);
  }

  /** Gives up the claims that none of this node's threads is working on. */
  public void releaseAllBut(Sql sql, Set<Long> running) throws SQLException, IOException {
    String unplanned = Line.of(outgoing, Line.Kind.UNPLANNED).text();
    for (long job : sql.numbers("SELECT id FROM masqroute_job WHERE line = ?", mine)) {
      if (!running.contains(job)) {
        sql.update(
            "UPDATE masqroute_job SET line = ? WHERE id = ? AND line = ?", unplanned, job, mine);
      }
    }
  }

  private static List<Claimed> claim(Sql sql, String chosen, Object... values)
      throws SQLException, IOException {
    List<Claimed> claimed =
        sql.rows(
            row -> new Claimed(row.getLong(1), row.getLong(2), row.getLong(3)),
            "WITH chosen AS MATERIALIZED (" + chosen + ")" + CLAIM,
            values);
    claimed.sort(Comparator.comparingLong(Claimed::due).thenComparingLong(Claimed::job));
    return claimed;
  }
}
