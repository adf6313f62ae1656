package org.masqroute.internal.queue.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.james.RawMessage;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.SqliteRebuild;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.database.StoredSettings;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.EnvelopeJson;
import org.masqroute.internal.queue.state.MailIds;
import org.masqroute.internal.queue.state.MailState;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes the rows of a store agree again after some of them were lost. A mail's row and its jobs
 * each say enough to stand in for the other. Where it cannot be told whether a recipient is done,
 * the mail is sent again. It is safe while other threads and nodes are at work.
 */
public final class Repair {
  private static final Logger LOG = LoggerFactory.getLogger(Repair.class);

  private final SqlStore store;
  private final JobRows jobs;
  private final String outgoing;
  private final Function<Mail, MailState> newState;

  private record Found(long id, String task, String state) {}

  /** Takes what gives a newly arrived mail its state. */
  public Repair(SqlStore store, JobRows jobs, String outgoing, Function<Mail, MailState> newState) {
    this.store = store;
    this.jobs = jobs;
    this.outgoing = outgoing;
    this.newState = newState;
  }

  /** Runs if the database has been rebuilt since the last run. */
  public void afterRebuild() throws StoreException {
    String mark = outgoing + "/repaired";
    Optional<String> rebuilt =
        store.database().read(sql -> StoredSettings.get(sql, SqliteRebuild.REBUILT_AT));
    if (rebuilt.isPresent()
        && !rebuilt.equals(store.database().read(sql -> StoredSettings.get(sql, mark)))) {
      run();
      store
          .database()
          .write(
              sql -> {
                StoredSettings.set(sql, mark, rebuilt.get());
                return true;
              });
    }
  }

  /** Returns how many mails had lost a row. */
  public long run() throws StoreException {
    long mended = 0;
    for (long[] mail :
        pairs(
            "SELECT DISTINCT mail, message FROM masqroute_job j WHERE line > ? AND line < ?"
                + " AND NOT EXISTS (SELECT 1 FROM masqroute_mail m WHERE m.id = j.mail)",
            Line.before(outgoing),
            Line.after(outgoing))) {
      mended += store.database().write(sql -> restoreMail(sql, mail[0], mail[1]));
    }
    for (long[] mail :
        pairs(
            "SELECT id, message FROM masqroute_mail m WHERE outgoing = ?"
                + " AND jobs <> (SELECT count(*) FROM masqroute_job j WHERE j.mail = m.id)",
            outgoing)) {
      mended += store.database().write(sql -> restoreJobs(sql, mail[0], mail[1]));
    }
    String unused =
        "SELECT id FROM masqroute_message EXCEPT SELECT message FROM masqroute_mail"
            + " EXCEPT SELECT message FROM masqroute_spool EXCEPT SELECT message FROM masqroute_job";
    for (long message : store.database().read(sql -> sql.numbers(unused))) {
      mended++;
      store
          .database()
          .write(
              sql -> {
                store.messages().setAside(sql, message);
                return true;
              });
    }
    if (mended > 0) {
      LOG.error(
          "{} mails had lost a row in the store; what is left of them is sent or set aside",
          mended);
    }
    return mended;
  }

  private List<long[]> pairs(String query, Object... values) throws StoreException {
    return store
        .database()
        .read(sql -> sql.rows(row -> new long[] {row.getLong(1), row.getLong(2)}, query, values));
  }

  private static List<Found> jobsNewestFirst(Sql sql, long mailRow)
      throws SQLException, IOException {
    return sql.rows(
        row -> new Found(row.getLong(1), row.getString(2), row.getString(3)),
        "SELECT id, task, state FROM masqroute_job WHERE mail = ? ORDER BY id DESC",
        mailRow);
  }

  /** James's attributes are lost, which only its bounce processors would have read. */
  private int restoreMail(Sql sql, long mailRow, long message) throws SQLException, IOException {
    store.messages().lock(sql, message);
    List<Found> found = jobsNewestFirst(sql, mailRow);
    if (found.isEmpty()) {
      return 0;
    }
    MailState state =
        found.stream()
            .flatMap(job -> state(job).stream())
            .findFirst()
            .orElseGet(() -> newState.apply(EnvelopeJson.bare(MailIds.next(), empty())));
    // A count of none has the next step look for jobs that stand twice.
    return jobs.insertMail(sql, mailRow, state, message, 0, "", "") ? 1 : 0;
  }

  private int restoreJobs(Sql sql, long mailRow, long message) throws SQLException, IOException {
    boolean hasMessage = store.messages().lock(sql, message);
    List<Found> found = jobsNewestFirst(sql, mailRow);
    Map.Entry<String, Long> mail =
        sql.first(
                row -> Map.entry(row.getString(1), row.getLong(2)),
                "SELECT envelope, jobs FROM masqroute_mail WHERE id = ?",
                mailRow)
            .orElse(null);
    if (mail == null || mail.getValue() == found.size()) {
      return 0;
    }
    Set<RecipientState> open = new HashSet<>();
    long kept = 0;
    for (Found job : found) {
      List<RecipientState> recipients =
          state(job).filter(state -> Task.of(job.task()) != Task.DELAYED).stream()
              .flatMap(state -> state.recipients().stream().map(Repair::identity))
              .toList();
      // An older version of a damaged page can bring back a job that has been replaced.
      if (Task.of(job.task()) == Task.SEND
          && !recipients.isEmpty()
          && open.containsAll(recipients)) {
        sql.update("DELETE FROM masqroute_job WHERE id = ?", job.id());
      } else {
        open.addAll(recipients);
        kept++;
      }
    }
    MailState lost = kept < mail.getValue() ? lostRecipients(mail.getKey(), open) : null;
    if (lost != null && !lost.recipients().isEmpty()) {
      JobRows.insert(
          sql,
          store.node().newId(),
          mailRow,
          message,
          NewJob.unplanned(outgoing, lost, lost.times().arrived()));
      kept++;
    }
    if (kept == 0) {
      LOG.error("A mail has lost its envelope{}", hasMessage ? "" : " and its message");
      sql.update("DELETE FROM masqroute_mail WHERE id = ?", mailRow);
    } else {
      sql.update("UPDATE masqroute_mail SET jobs = ? WHERE id = ?", kept, mailRow);
    }
    return mail.getValue() == 0 ? 0 : 1;
  }

  private @Nullable MailState lostRecipients(String envelopeColumn, Set<RecipientState> open) {
    JsonNode envelope = JobRows.envelope(envelopeColumn);
    try {
      MailState all =
          envelope == null ? null : newState.apply(EnvelopeJson.read(envelope, empty()));
      return all == null
          ? null
          : all.with(
              all.recipients().stream().filter(each -> !open.contains(identity(each))).toList());
    } catch (IOException e) {
      return null;
    }
  }

  /** The recipient without its progress. */
  private static RecipientState identity(RecipientState recipient) {
    return recipient.again().withVerdict(null, null);
  }

  private static Optional<MailState> state(Found job) {
    try {
      return Optional.of(JobRows.state(job.state()));
    } catch (IOException damaged) {
      return Optional.empty();
    }
  }

  private static RawMessage empty() {
    return RawMessage.of(new byte[0], 0, 0);
  }
}
