package org.masqroute.internal.queue.jobs;

import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.sql.Messages;

/**
 * Gives an operator's instructions to the jobs of a mail. It locks the message, as a thread does
 * that replaces a job, and then the jobs, as a scheduler does that claims one. So each job is
 * either changed before it is claimed, or finds its instructions when its attempt has ended.
 */
public final class InstructedJobs {
  private final Messages messages;
  private final JobRows rows;
  private final String outgoing;

  /** How many recipients were touched, and whether one of them is being sent. */
  public record Touched(int recipients, boolean inDelivery) {
    public static final Touched NONE = new Touched(0, false);

    public Touched and(ListedJob job, List<Instruction.Effect> effects) {
      long more =
          effects.stream()
              .flatMap(effect -> effect.mail().recipients().stream())
              .map(RecipientState::recipient)
              .distinct()
              .count();
      return new Touched(recipients + (int) more, inDelivery || (more > 0 && job.isClaimed()));
    }
  }

  public InstructedJobs(Messages messages, JobRows rows, String outgoing) {
    this.messages = messages;
    this.rows = rows;
    this.outgoing = outgoing;
  }

  /** {@code choice} gives the instructions for a job, as that is now. */
  public Touched instruct(
      Sql sql, MailRows.ListedMail mail, Function<ListedJob, List<Instruction>> choice)
      throws SQLException, IOException {
    Touched touched = Touched.NONE;
    for (ListedJob job : lock(sql, mail)) {
      List<Instruction> given = choice.apply(job);
      List<Instruction.Effect> effects = job.effectsOf(given);
      if (effects.isEmpty()) {
        continue;
      }
      touched = touched.and(job, effects);
      if (job.isClaimed()) {
        List<Instruction> all = Stream.concat(job.instructions().stream(), given.stream()).toList();
        sql.update(
            "UPDATE masqroute_job SET instructions = ? WHERE id = ?",
            Instruction.write(all),
            job.id());
      } else {
        rows.replaceRows(
            sql,
            mail.position().row(),
            mail.message(),
            List.of(job.id()),
            List.of(job.job()),
            given);
      }
    }
    return touched;
  }

  /**
   * Deletes a whole mail at once, with its damaged jobs and those that are being sent. Returns its
   * readable jobs, or nothing if it has gone already.
   */
  public Optional<List<ListedJob>> delete(Sql sql, MailRows.ListedMail mail)
      throws SQLException, IOException {
    List<ListedJob> jobs = lock(sql, mail);
    long row = mail.position().row();
    if (!sql.exists("SELECT 1 FROM masqroute_mail WHERE id = ?", row)) {
      return Optional.empty();
    }
    sql.update("DELETE FROM masqroute_job WHERE mail = ?", row);
    rows.deleteMail(sql, row, mail.message());
    return Optional.of(jobs);
  }

  private List<ListedJob> lock(Sql sql, MailRows.ListedMail mail) throws SQLException, IOException {
    messages.lock(sql, mail.message());
    return sql
        .rows(
            row -> ListedJob.read(outgoing, row, 1),
            "SELECT " + ListedJob.COLUMNS + " FROM masqroute_job j WHERE j.mail = ? FOR UPDATE",
            mail.position().row())
        .stream()
        .flatMap(Optional::stream)
        .toList();
  }
}
