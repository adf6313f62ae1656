package org.masqroute.internal.queue.jobs;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.LikePatterns;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.sql.Messages;
import org.masqroute.internal.queue.sql.StoredMessage;
import org.masqroute.internal.queue.state.StateFormat;
import org.masqroute.internal.queue.store.MailStore;

/** Reads and counts one RouteDelivery's mails, each with all of its jobs. It writes nothing. */
public final class MailRows {
  private static final int PAGE = 100;
  private static final int SEARCHED_PER_QUERY = 20_000;
  private static final int NAMED = 3;

  private final Database database;
  private final Messages messages;
  private final String outgoing;

  /** A place in the order of arrival. */
  public record Position(long arrived, long row) {
    public static final Position START = new Position(Long.MIN_VALUE, 0);
  }

  /**
   * A mail with its readable jobs.
   *
   * @param size -1 if its message is missing
   */
  public record ListedMail(
      String id,
      Position position,
      long message,
      long size,
      String subject,
      List<ListedJob> jobs) {}

  /** Globs that let the database pass over most mails that are not wanted; null for any. */
  public record Hints(@Nullable String sender, @Nullable String recipient, @Nullable String route) {
    boolean isEmpty() {
      return sender == null && recipient == null && route == null;
    }
  }

  /** Takes a page of mails, and says whether it wants more. */
  @FunctionalInterface
  public interface PageVisitor {
    boolean visit(List<ListedMail> page) throws StoreException;
  }

  public MailRows(Database database, Messages messages, String outgoing) {
    this.database = database;
    this.messages = messages;
    this.outgoing = outgoing;
  }

  /** The names of the RouteDelivery mailets that have waiting mail. */
  public static List<String> owners(Database database) throws StoreException {
    return database
        .read(
            sql ->
                sql.rows(
                    row -> row.getString(1),
                    "SELECT DISTINCT outgoing FROM masqroute_mail ORDER BY outgoing"))
        .stream()
        .filter(name -> !name.endsWith(JobRows.aside("")))
        .toList();
  }

  /** Visits the mails oldest first. No query takes long, however many mails it passes over. */
  public void scan(Position after, long arrivedBy, Hints hints, PageVisitor visitor)
      throws StoreException {
    Position last = new Position(arrivedBy, Long.MAX_VALUE);
    for (Position from = after; !from.equals(last); ) {
      Position to = hints.isEmpty() ? last : endOfSearch(from, arrivedBy).orElse(last);
      for (boolean more = true; more; ) {
        List<ListedMail> page = page(from, to, hints);
        if (!page.isEmpty() && !visitor.visit(page)) {
          return;
        }
        more = page.size() == PAGE;
        from = more ? page.get(PAGE - 1).position() : to;
      }
    }
  }

  private Optional<Position> endOfSearch(Position from, long arrivedBy) throws StoreException {
    return database.read(
        sql ->
            sql.first(
                row -> new Position(row.getLong(1), row.getLong(2)),
                "SELECT arrived, id FROM masqroute_mail WHERE outgoing = ? AND (arrived, id) > (?, ?) AND arrived <= ? ORDER BY arrived, id LIMIT 1 OFFSET ?",
                outgoing,
                from.arrived(),
                from.row(),
                arrivedBy,
                SEARCHED_PER_QUERY));
  }

  private List<ListedMail> page(Position from, Position to, Hints hints) throws StoreException {
    List<Object> values =
        new ArrayList<>(List.of(outgoing, from.arrived(), from.row(), to.arrived(), to.row()));
    String wanted = "";
    if (hints.sender() != null) {
      wanted += " AND j.state ILIKE ?";
      values.add(StateFormat.likeSender(LikePatterns.around(hints.sender())));
    }
    if (hints.recipient() != null) {
      wanted += " AND j.state ILIKE ?";
      values.add(StateFormat.likeRecipients(LikePatterns.around(hints.recipient())));
    }
    if (hints.route() != null) {
      wanted += " AND (j.route LIKE ? OR j.state LIKE ?)";
      values.add(LikePatterns.around(hints.route()) + "%");
      values.add(StateFormat.likeRecipients(LikePatterns.around(hints.route())));
    }
    values.add(PAGE);
    // Not EXISTS, which PostgreSQL may turn into a join that reads all jobs.
    return mails(
        "SELECT id FROM masqroute_mail m WHERE outgoing = ? AND (arrived, id) > (?, ?) AND (arrived, id) <= (?, ?)"
            + (wanted.isEmpty()
                ? ""
                : " AND (SELECT 1 FROM masqroute_job j WHERE j.mail = m.id"
                    + wanted
                    + " LIMIT 1) = 1")
            + " ORDER BY arrived, id LIMIT ?",
        values.toArray());
  }

  /**
   * The mails with this id, also one that is set aside. James can hand us a mail in several parts.
   */
  public List<ListedMail> named(String id) throws StoreException {
    return mails(
        "SELECT id FROM masqroute_mail WHERE name = ? AND outgoing || '' IN (?, ?)",
        id,
        outgoing,
        JobRows.aside(outgoing));
  }

  private List<ListedMail> mails(String chosen, Object... values) throws StoreException {
    List<ListedMail> rows =
        database.read(
            sql ->
                sql.rows(
                    row ->
                        new ListedMail(
                            row.getString(1),
                            new Position(row.getLong(2), row.getLong(3)),
                            row.getLong(4),
                            row.getLong(5),
                            row.getString(6),
                            new ArrayList<>(ListedJob.read(outgoing, row, 7).stream().toList())),
                    "SELECT m.name, m.arrived, m.id, m.message, coalesce((SELECT size FROM masqroute_message c WHERE c.id = m.message), -1), m.subject, "
                        + ListedJob.COLUMNS
                        + " FROM masqroute_mail m LEFT JOIN masqroute_job j ON j.mail = m.id WHERE m.id IN ("
                        + chosen
                        + ")"
                        + " ORDER BY m.arrived, m.id, j.id",
                    values));
    Map<Position, ListedMail> mails = new LinkedHashMap<>();
    for (ListedMail row : rows) {
      ListedMail first = mails.putIfAbsent(row.position(), row);
      if (first != null) {
        first.jobs().addAll(row.jobs());
      }
    }
    return List.copyOf(mails.values());
  }

  /** Empty if it has gone meanwhile. */
  public Optional<StoredMessage> message(ListedMail mail) throws StoreException {
    return database.read(
        sql ->
            sql.first(
                row -> messages.read(mail.message(), row, 1, StoredMessage.Source.OTHER),
                "SELECT " + Messages.COLUMNS + " FROM masqroute_message c WHERE c.id = ?",
                mail.message()));
  }

  /** It reads nothing but two indexes. */
  public MailStore.Count count() throws StoreException {
    return database.read(
        sql -> {
          Map<String, Long> byRoute = new HashMap<>();
          sql.rows(
                  row -> Map.entry(Line.parse(outgoing, row.getString(1)).route(), row.getLong(2)),
                  "SELECT line, count(*) FROM masqroute_job WHERE line > ? AND line < ? GROUP BY line",
                  Line.before(outgoing),
                  Line.after(outgoing))
              .forEach(line -> byRoute.merge(line.getKey(), line.getValue(), Long::sum));
          return new MailStore.Count(
              sql.number("SELECT count(*) FROM masqroute_mail WHERE outgoing = ?", outgoing),
              sql.number("SELECT min(arrived) FROM masqroute_mail WHERE outgoing = ?", outgoing),
              byRoute);
        });
  }

  /** A sentence on the mails that have damaged jobs; empty if there are none. */
  public Optional<String> describeSetAside() throws StoreException {
    String aside = Line.of(outgoing, Line.Kind.ASIDE).text();
    return database.read(
        sql -> {
          long count =
              sql.number("SELECT count(DISTINCT mail) FROM masqroute_job WHERE line = ?", aside);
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
              "%d damaged %s set aside (%s%s); \"masqroute queue remove ID\" deletes one"
                  .formatted(
                      count,
                      count == 1 ? "mail is" : "mails are",
                      String.join(", ", new LinkedHashSet<>(ids)),
                      count > NAMED ? ", ..." : ""));
        });
  }
}
