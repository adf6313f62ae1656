package org.masqroute.internal.queue.jobs;

import java.io.IOException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.masqroute.internal.queue.state.MailState;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A job's row, as a listing or an operator's action reads it.
 *
 * @param route the route that it waits for or is being sent by; empty if that is not known
 * @param instructions those that have yet to be applied
 */
public record ListedJob(long id, NewJob job, String route, List<Instruction> instructions) {
  private static final Logger LOG = LoggerFactory.getLogger(ListedJob.class);

  /** What {@link #read} takes, of a table that is joined as {@code j}. */
  static final String COLUMNS =
      "j.id, j.task, j.line, j.due, j.deadline, j.route, j.instructions, j.state";

  /** Empty for a job that is missing, damaged or set aside. */
  static Optional<ListedJob> read(String outgoing, ResultSet row, int first) throws SQLException {
    String task = row.getString(first + 1);
    if (task == null || Task.of(task) == Task.ASIDE) {
      return Optional.empty();
    }
    long time = row.getLong(first + 4);
    Long deadline = row.wasNull() ? null : Long.valueOf(time);
    try {
      NewJob job =
          new NewJob(
              Task.of(task),
              Line.parse(outgoing, row.getString(first + 2)),
              row.getLong(first + 3),
              deadline,
              JobRows.state(row.getString(first + 7)));
      return Optional.of(
          new ListedJob(
              row.getLong(first),
              job,
              row.getString(first + 5),
              Instruction.read(row.getString(first + 6))));
    } catch (IOException e) {
      LOG.debug("A job that cannot be read is set aside when its time comes", e);
      return Optional.empty();
    }
  }

  public MailState state() {
    return job.state();
  }

  public boolean isClaimed() {
    return job.line().kind() == Line.Kind.CLAIMED;
  }

  /** What the instructions would change, after those that the job has already. */
  public List<Instruction.Effect> effectsOf(List<Instruction> more) {
    List<Instruction.Effect> effects = new ArrayList<>();
    Instruction.applyAll(
        more,
        Instruction.applyAll(instructions, List.of(job), route, 1, effect -> {}),
        route,
        1,
        effects::add);
    return effects;
  }
}
