package org.masqroute.internal.queue.jobs;

import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.state.MailState;

/**
 * A job that is about to be stored.
 *
 * @param deadline when it must be looked at even if its line does not move; null while its pass
 *     through the routes is under way
 * @param state the mail's state, with only this job's recipients
 */
public record NewJob(Task task, Line line, long due, @Nullable Long deadline, MailState state) {
  /** A job that is to be planned now. */
  public static NewJob unplanned(String outgoing, MailState state, long now) {
    return new NewJob(Task.SEND, Line.of(outgoing, Line.Kind.UNPLANNED), now, null, state);
  }
}
