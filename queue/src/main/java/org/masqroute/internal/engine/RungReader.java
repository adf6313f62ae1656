package org.masqroute.internal.engine;

import org.masqroute.internal.queue.Job;
import org.masqroute.internal.queue.MailState;
import org.masqroute.internal.queue.Shelves;

/** Reads a rung of the ladder: sleeps on its head, which is always the next mail to go. */
final class RungReader extends Reader {
  private final long rungMillis;
  private final long startedAt;

  RungReader(Shelves.Rung rung, long startedAt, Desk desk) {
    super(rung.shelf(), desk);
    this.rungMillis = rung.millis();
    this.startedAt = startedAt;
  }

  @Override
  void handle(Job job) {
    MailState state = job.state();
    // Never longer than the rung, whatever a clock that was set back says.
    long end = Math.min(state.restsUntil(), System.currentTimeMillis() + rungMillis);
    try {
      desk.alarm().sleepUntil(end, () -> isWoken(job) || shelf.sweepsOne());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    long now = System.currentTimeMillis();
    Routing routing = desk.switchboard().routing();
    if (desk.alarm().isClosing()) {
      job.giveBack();
    } else if (now >= state.timeline().nextAttempt() || isWoken(job)) {
      job.update(state.newPass(routing.basis(), now));
      // RabbitMQ gives no further mail once deliveries that hang have used up the prefetch.
      boolean spare = deliveries() < Shelves.PREFETCH / 2;
      dispatch(job, desk.planner().plan(job, spare ? Planner.Reach.ANY : Planner.Reach.NONE));
    } else {
      move(job, () -> desk.clerk().park(job, routing));
    }
  }

  private boolean isWoken(Job job) {
    MailState state = job.state();
    long lastPass = state.timeline().passStarted();
    return desk.alarm().wasFlushedSince(lastPass)
        || desk.removals().wants(job)
        // The files or the connection changed while the server was down.
        || (lastPass < startedAt && !state.basis().equals(desk.switchboard().routing().basis()));
  }
}
