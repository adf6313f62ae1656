package org.masqroute.internal.queue.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.queue.database.DamagedPage;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.reporting.OutcomeLog;
import org.masqroute.internal.queue.sql.CheckedText;
import org.masqroute.internal.queue.sql.Messages;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.sql.StoredMessage;
import org.masqroute.internal.queue.state.EnvelopeJson;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.state.StateFormat;
import org.slf4j.LoggerFactory;

/** Writes and reads one RouteDelivery's mails and their jobs. */
public final class JobRows {
  /** Jobs whose deadlines are this close together are reported together. */
  private static final long TOGETHER_MILLIS = 1_000;

  private final SqlStore store;
  private final String outgoing;
  private final OutcomeLog outcomes;
  private final QueueClock clock;

  /** Further statements for the transaction that replaces a job. */
  @FunctionalInterface
  public interface Besides {
    void write(Sql sql) throws SQLException, IOException;
  }

  /** A job whose state cannot be read. */
  public static final class Damaged extends Exception {
    private static final long serialVersionUID = 1L;

    Damaged(String why) {
      super(why);
    }
  }

  private record Deleted(String route, List<Instruction> instructions) {}

  private record Loaded(
      String task, String state, long mailRow, StoredMessage message, boolean instructed) {}

  public JobRows(SqlStore store, String outgoing, OutcomeLog outcomes, QueueClock clock) {
    this.store = store;
    this.outgoing = outgoing;
    this.outcomes = outcomes;
    this.clock = clock;
  }

  /**
   * Mails that have nothing but damaged jobs go by this name, so that they count as not waiting.
   */
  static String aside(String outgoing) {
    return outgoing + "/aside";
  }

  /** The first job of a mail, with all its recipients. It has no row yet. */
  public Job newMail(Mail mail, StoredMessage message, MailState state) {
    JsonNode envelope = EnvelopeJson.write(mail);
    return new Job(
        store.node().newId(),
        store.node().newId(),
        Task.SEND,
        state,
        message,
        message,
        () -> envelope,
        false);
  }

  /** Whether this very mail has been stored already, by a run that ended before it could say so. */
  public boolean has(Job job) throws StoreException {
    JsonNode recipients = Objects.requireNonNull(job.envelope().get()).path("recipients");
    List<String> envelopes =
        store
            .database()
            .read(
                sql ->
                    sql.rows(
                        row -> row.getString(1),
                        "SELECT envelope FROM masqroute_mail WHERE message = ? AND name || '' = ? AND outgoing || '' = ?",
                        job.storedMessage().id(),
                        job.state().id(),
                        outgoing));
    return envelopes.stream()
        .map(JobRows::envelope)
        .anyMatch(each -> each != null && each.path("recipients").equals(recipients));
  }

  /** Empty if the job is gone. */
  public Optional<Job> load(long id) throws StoreException, Damaged {
    try {
      return read(id);
    } catch (DamagedPage e) {
      store.database().write(sql -> detachMessage(sql, id));
      return read(id);
    }
  }

  /** Leaves the damaged row alone, and makes the job's mail one whose message is missing. */
  private int detachMessage(Sql sql, long job) throws SQLException, IOException {
    long mailRow = sql.number("SELECT mail FROM masqroute_job WHERE id = ?", job);
    long none = store.node().newId();
    sql.update("UPDATE masqroute_mail SET message = ? WHERE id = ?", none, mailRow);
    return sql.update("UPDATE masqroute_job SET message = ? WHERE mail = ?", none, mailRow);
  }

  private Optional<Job> read(long id) throws StoreException, Damaged {
    Loaded row =
        store
            .database()
            .read(
                sql ->
                    sql.first(
                        found ->
                            new Loaded(
                                found.getString(1),
                                found.getString(2),
                                found.getLong(3),
                                store
                                    .messages()
                                    .read(found.getLong(4), found, 6, StoredMessage.Source.OTHER),
                                found.getString(5) != null),
                        "SELECT j.task, j.state, j.mail, j.message, j.instructions, "
                            + Messages.COLUMNS
                            + " FROM masqroute_job j LEFT JOIN masqroute_message c ON c.id = j.message WHERE j.id = ?",
                        id))
            .orElse(null);
    if (row == null) {
      return Optional.empty();
    }
    try {
      MailState state = state(row.state());
      Job job =
          new Job(
              id,
              row.mailRow(),
              Task.of(row.task()),
              state,
              row.message(),
              row.message(),
              () -> envelope(row.mailRow()),
              true);
      if (row.instructed()) {
        job.markInstructed();
      }
      return Optional.of(job);
    } catch (IOException e) {
      throw new Damaged(String.valueOf(e.getMessage()));
    }
  }

  static MailState state(String column) throws IOException {
    return StateFormat.read(CheckedText.read(column));
  }

  private @Nullable JsonNode envelope(long mailRow) throws StoreException {
    String query = "SELECT envelope FROM masqroute_mail WHERE id = ?";
    return envelope(
        store
            .database()
            .read(sql -> sql.first(row -> row.getString(1), query, mailRow))
            .orElse(""));
  }

  static @Nullable JsonNode envelope(String column) {
    try {
      return CheckedText.readJson(column);
    } catch (IOException damaged) {
      return null;
    }
  }

  /**
   * Gives a new mail's job a row, as claimed by this node, unless its work has ended meanwhile.
   *
   * @param state as it was before the work began
   * @param route the one that it is being sent by
   */
  public void storeAsClaimed(Job job, MailState state, String route) throws StoreException {
    synchronized (job) {
      if (!job.isReplaced() && !job.isStored()) {
        Line mine = Line.claimedBy(outgoing, store.node().number());
        NewJob row = new NewJob(Task.SEND, mine, clock.now(), null, state);
        String envelope = envelopeColumn(job);
        String subject = job.subject();
        store
            .history()
            .writeWith(
                sql -> {
                  if (insertMail(sql, job, envelope, subject, 1)) {
                    insert(sql, job.id(), job.mailRow(), job.storedMessage().id(), row, route);
                  }
                  return true;
                });
        job.markStored();
      }
    }
  }

  /**
   * Replaces jobs of one mail by those that follow from them, in one transaction. If they are gone
   * already, nothing follows: they were removed, or this is the repeat of a write that did work.
   */
  public void replace(List<Job> done, List<NewJob> next, @Nullable Besides besides)
      throws StoreException {
    Job job = done.get(0);
    synchronized (job) {
      boolean stored = job.isStored();
      // A new mail that has left at its first attempt is never written at all.
      if (stored || !next.isEmpty() || besides != null) {
        String envelope = stored || next.isEmpty() ? "" : envelopeColumn(job);
        // Not within the transaction: reading a large message may need a connection too.
        String subject = envelope.isEmpty() ? "" : job.subject();
        store
            .history()
            .writeWith(
                sql -> {
                  if (besides != null) {
                    besides.write(sql);
                  }
                  if (stored) {
                    replaceRows(sql, done, next);
                  } else if (!next.isEmpty()
                      && insertMail(sql, job, envelope, subject, next.size())) {
                    insertAll(sql, job.mailRow(), job.storedMessage().id(), next);
                  }
                  return true;
                });
      }
      job.markReplaced();
    }
  }

  /**
   * Replaces a job, and those other sending jobs of its mail whose recipients all pass the test, in
   * one transaction. If the job is gone already, nothing happens.
   *
   * @param next is given the recipients of those other jobs
   */
  public void merge(
      Job job, Predicate<RecipientState> test, Function<List<RecipientState>, List<NewJob>> next)
      throws StoreException {
    store
        .database()
        .write(
            sql -> {
              store.messages().lock(sql, job.storedMessage().id());
              Map<Long, String> others = new TreeMap<>();
              sql.rows(
                      row -> Map.entry(row.getLong(1), row.getString(2)),
                      "SELECT id, state FROM masqroute_job WHERE mail = ? AND task = 'send' AND (id = ? OR (instructions IS NULL AND line NOT LIKE ?))",
                      job.mailRow(),
                      job.id(),
                      Line.like(outgoing, Line.Kind.HOLD))
                  .forEach(row -> others.put(row.getKey(), row.getValue()));
              if (others.remove(job.id()) == null) {
                return false;
              }
              List<RecipientState> taken = new ArrayList<>();
              for (Map.Entry<Long, String> other : others.entrySet()) {
                List<RecipientState> recipients = recipientsUnlessDamaged(other.getValue());
                if (!recipients.isEmpty() && recipients.stream().allMatch(test)) {
                  taken.addAll(recipients);
                  sql.update("DELETE FROM masqroute_job WHERE id = ?", other.getKey());
                  sql.update(
                      "UPDATE masqroute_mail SET jobs = jobs - 1 WHERE id = ?", job.mailRow());
                }
              }
              replaceRows(sql, List.of(job), next.apply(taken));
              return true;
            });
  }

  private static List<RecipientState> recipientsUnlessDamaged(String column) {
    try {
      return state(column).recipients();
    } catch (IOException damaged) {
      return List.of();
    }
  }

  private static String envelopeColumn(Job job) throws StoreException {
    return CheckedText.write(Objects.requireNonNull(job.envelope().get()).toString());
  }

  private boolean insertMail(Sql sql, Job job, String envelope, String subject, int jobs)
      throws SQLException, IOException {
    return store.messages().attach(sql, job.storedMessage())
        && insertMail(
            sql, job.mailRow(), job.state(), job.storedMessage().id(), jobs, envelope, subject);
  }

  boolean insertMail(
      Sql sql, long id, MailState state, long message, long jobs, String envelope, String subject)
      throws SQLException {
    return sql.update(
            "INSERT INTO masqroute_mail VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
            id,
            state.id(),
            outgoing,
            state.times().arrived(),
            message,
            jobs,
            envelope,
            subject)
        > 0;
  }

  private void replaceRows(Sql sql, List<Job> done, List<NewJob> next)
      throws SQLException, IOException {
    Job job = done.get(0);
    store.messages().lock(sql, job.storedMessage().id());
    replaceRows(
        sql,
        job.mailRow(),
        job.storedMessage().id(),
        done.stream().map(Job::id).toList(),
        next,
        List.of());
  }

  /**
   * Under the message's lock. The instructions of the deleted rows apply to what follows, and then
   * {@code more}.
   */
  void replaceRows(
      Sql sql,
      long mailRow,
      long message,
      List<Long> done,
      List<NewJob> planned,
      List<Instruction> more)
      throws SQLException, IOException {
    List<Deleted> deleted = new ArrayList<>();
    for (long id : done) {
      deleted.addAll(
          sql.rows(
              row -> new Deleted(row.getString(1), instructions(row.getString(2))),
              "DELETE FROM masqroute_job WHERE id = ? RETURNING route, instructions",
              id));
    }
    if (deleted.isEmpty()) {
      return;
    }
    List<NewJob> next =
        Instruction.applyAll(
            Stream.concat(
                    deleted.stream().flatMap(row -> row.instructions().stream()), more.stream())
                .toList(),
            planned,
            deleted.get(0).route(),
            clock.now(),
            effect -> sql.afterCommit(() -> log(effect)));
    if (next.isEmpty()
        && !sql.exists("SELECT 1 FROM masqroute_job WHERE mail = ? LIMIT 1", mailRow)) {
      deleteMail(sql, mailRow, message);
      return;
    }
    insertAll(sql, mailRow, message, next);
    if (next.size() != deleted.size()) {
      sql.update(
          "UPDATE masqroute_mail SET jobs = jobs + ? WHERE id = ?",
          (long) next.size() - deleted.size(),
          mailRow);
    }
    if (next.stream().allMatch(each -> each.task() == Task.ASIDE)) {
      markIfAllAside(sql, mailRow);
    }
  }

  private static List<Instruction> instructions(@Nullable String column) {
    try {
      return Instruction.read(column);
    } catch (IOException e) {
      LoggerFactory.getLogger(JobRows.class)
          .error("An operator's instruction for a mail is lost: {}", e.getMessage());
      return List.of();
    }
  }

  private void log(Instruction.Effect effect) {
    Instruction instruction = effect.instruction();
    if (instruction.action() == Instruction.Action.BOUNCE) {
      effect.mail().recipients().forEach(each -> outcomes.verdict(effect.mail(), each));
    } else {
      outcomes.byOperator(effect.mail(), instruction.action().done(), instruction.via());
    }
  }

  void deleteMail(Sql sql, long mailRow, long message) throws SQLException, IOException {
    sql.update("DELETE FROM masqroute_mail WHERE id = ?", mailRow);
    store.messages().deleteIfUnused(sql, message);
  }

  /** Reports wait while the mail has jobs under way, so that the sender gets one and not many. */
  private void insertAll(Sql sql, long mailRow, long message, List<NewJob> next)
      throws SQLException, IOException {
    long now = clock.now();
    boolean passEnded =
        next.stream().noneMatch(each -> each.task() == Task.SEND && each.deadline() == null);
    boolean reportsGo =
        passEnded
            && (next.stream().anyMatch(each -> each.task().reports())
                || sql.exists(
                    "SELECT 1 FROM masqroute_job WHERE mail = ? AND task IN "
                        + Task.REPORTS
                        + " LIMIT 1",
                    mailRow))
            && !sql.exists(
                "SELECT 1 FROM masqroute_job WHERE mail = ? AND task = 'send' AND coalesce(deadline, 0) <= ? LIMIT 1",
                mailRow,
                now + TOGETHER_MILLIS);
    for (NewJob each : next) {
      insert(sql, store.node().newId(), mailRow, message, each);
    }
    if (reportsGo) {
      sql.update(
          "UPDATE masqroute_job SET due = ? WHERE mail = ? AND task IN "
              + Task.REPORTS
              + " AND line || '' = ?",
          now,
          mailRow,
          Line.of(outgoing, Line.Kind.REPORT).text());
    }
    if (!passEnded) {
      sql.tellOtherNodes(Database.News.JOBS);
    }
  }

  static void insert(Sql sql, long id, long mailRow, long message, NewJob job) throws SQLException {
    insert(sql, id, mailRow, message, job, job.line().route());
  }

  private static void insert(Sql sql, long id, long mailRow, long message, NewJob job, String route)
      throws SQLException {
    sql.update(
        "INSERT INTO masqroute_job VALUES (?, ?, ?, ?, ?, ?, CAST(? AS BIGINT), ?, ?, NULL, ?)",
        id,
        mailRow,
        message,
        job.task().word(),
        job.line().text(),
        job.due(),
        job.deadline(),
        (long) job.state().recipients().size(),
        route,
        CheckedText.write(StateFormat.write(job.state())));
  }

  /** Keeps a job that cannot be read as it is, and out of the scheduler's way. */
  public void setAside(long id) throws StoreException {
    String update =
        "UPDATE masqroute_job SET task = 'aside', line = ?, deadline = NULL WHERE id = ? RETURNING mail";
    store
        .database()
        .write(
            sql -> {
              for (long mailRow :
                  sql.numbers(update, Line.of(outgoing, Line.Kind.ASIDE).text(), id)) {
                markIfAllAside(sql, mailRow);
              }
              return true;
            });
  }

  private void markIfAllAside(Sql sql, long mailRow) throws SQLException, IOException {
    if (!sql.exists(
        "SELECT 1 FROM masqroute_job WHERE mail = ? AND task <> 'aside' LIMIT 1", mailRow)) {
      sql.update("UPDATE masqroute_mail SET outgoing = ? WHERE id = ?", aside(outgoing), mailRow);
    }
  }
}
