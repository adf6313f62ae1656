package org.masqroute.internal.queue.jobs;

import java.io.IOException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.store.MailStore;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Lists, counts and removes one RouteDelivery's mails, each with all of its jobs. */
public final class MailRows {
  private static final Logger LOG = LoggerFactory.getLogger(MailRows.class);
  private static final int PAGE = 200;
  private static final int NAMED = 3;

  private final SqlStore store;
  private final JobRows jobs;
  private final String outgoing;

  /** A job as a listing sees it. */
  public record ListedJob(Task task, Line line, long due, MailState state) {}

  private record Listed(long mailRow, long arrived, @Nullable ListedJob job) {}

  public MailRows(SqlStore store, JobRows jobs, String outgoing) {
    this.store = store;
    this.jobs = jobs;
    this.outgoing = outgoing;
  }

  /** Visits the readable jobs of each waiting mail, oldest mail first, a page at a time. */
  public void list(Consumer<List<ListedJob>> visitor) throws StoreException {
    for (List<Listed> page = page(Long.MIN_VALUE, 0); !page.isEmpty(); ) {
      Map<Long, List<ListedJob>> byMail = new LinkedHashMap<>();
      for (Listed listed : page) {
        if (listed.job() != null) {
          byMail.computeIfAbsent(listed.mailRow(), row -> new ArrayList<>()).add(listed.job());
        }
      }
      byMail.values().forEach(visitor);
      Listed last = page.get(page.size() - 1);
      page = page(last.arrived(), last.mailRow());
    }
  }

  private List<Listed> page(long afterArrival, long afterRow) throws StoreException {
    return store
        .database()
        .read(
            sql ->
                sql.rows(
                    row -> new Listed(row.getLong(1), row.getLong(2), job(row, 3)),
                    "SELECT m.id, m.arrived, j.task, j.line, j.due, j.state FROM"
                        + " (SELECT id, arrived FROM masqroute_mail WHERE outgoing = ? AND (arrived, id) > (?, ?)"
                        + " ORDER BY arrived, id LIMIT ?) m"
                        + " LEFT JOIN masqroute_job j ON j.mail = m.id ORDER BY m.arrived, m.id, j.id",
                    outgoing,
                    afterArrival,
                    afterRow,
                    PAGE));
  }

  private @Nullable ListedJob job(ResultSet row, int first) throws SQLException {
    String task = row.getString(first);
    try {
      return task == null || Task.of(task) == Task.ASIDE
          ? null
          : new ListedJob(
              Task.of(task),
              Line.parse(outgoing, row.getString(first + 1)),
              row.getLong(first + 2),
              JobRows.state(row.getString(first + 3)));
    } catch (IOException e) {
      LOG.debug("A job that cannot be read is set aside when its time comes", e);
      return null;
    }
  }

  public MailStore.Count count() throws StoreException {
    return store
        .database()
        .read(
            sql ->
                new MailStore.Count(
                    sql.number("SELECT count(*) FROM masqroute_mail WHERE outgoing = ?", outgoing),
                    sql.number(
                        "SELECT min(arrived) FROM masqroute_mail WHERE outgoing = ?", outgoing)));
  }

  /** Deletes the mail with this id, also one that is set aside. Empty if there is none. */
  public Optional<List<ListedJob>> remove(String id) throws StoreException {
    return store.database().write(sql -> remove(sql, id));
  }

  private Optional<List<ListedJob>> remove(Sql sql, String id) throws SQLException, IOException {
    List<long[]> mails =
        sql.rows(
            row -> new long[] {row.getLong(1), row.getLong(2)},
            "SELECT id, message FROM masqroute_mail WHERE name = ? AND outgoing || '' IN (?, ?)",
            id,
            outgoing,
            JobRows.aside(outgoing));
    List<ListedJob> removed = new ArrayList<>();
    for (long[] mail : mails) {
      store.messages().lock(sql, mail[1]);
      sql.rows(
              row -> Optional.ofNullable(job(row, 1)),
              "DELETE FROM masqroute_job WHERE mail = ? RETURNING task, line, due, state",
              mail[0])
          .forEach(job -> job.ifPresent(removed::add));
      jobs.deleteMail(sql, mail[0], mail[1]);
    }
    return mails.isEmpty() ? Optional.empty() : Optional.of(removed);
  }

  /** A sentence on the mails that have damaged jobs; empty if there are none. */
  public Optional<String> describeSetAside() throws StoreException {
    String aside = Line.of(outgoing, Line.Kind.ASIDE).text();
    return store
        .database()
        .read(
            sql -> {
              long count =
                  sql.number(
                      "SELECT count(DISTINCT mail) FROM masqroute_job WHERE line = ?", aside);
              if (count == 0) {
                return Optional.empty();
              }
              List<String> ids =
                  sql.rows(
                      row -> Text.oneLine(row.getString(1)),
                      "SELECT m.name FROM masqroute_job j JOIN masqroute_mail m ON m.id = j.mail WHERE j.line = ? LIMIT ?",
                      aside,
                      NAMED);
              return Optional.of(
                  "%d damaged %s set aside (%s%s); \"masqroute queue --remove ID\" deletes one"
                      .formatted(
                          count,
                          count == 1 ? "mail is" : "mails are",
                          String.join(", ", new LinkedHashSet<>(ids)),
                          count > NAMED ? ", ..." : ""));
            });
  }
}
