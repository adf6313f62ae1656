package org.masqroute.internal.queue.ladder;

import org.masqroute.internal.queue.routing.Routing;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;

/** For a rung of the ladder: sleeps on the mail at its head, which is always the next to go. */
final class WaitQueuePolicy implements QueueReader.Policy {
  private final long rungMillis;
  private final long startedAt = QueueClock.SYSTEM.now();
  private final StepFinder steps;
  private final LadderWriter writer;
  private final Wakeups wakeups;

  WaitQueuePolicy(long rungMillis, StepFinder steps, LadderWriter writer, Wakeups wakeups) {
    this.rungMillis = rungMillis;
    this.steps = steps;
    this.writer = writer;
    this.wakeups = wakeups;
  }

  @Override
  public void handle(LadderMail mail, QueueReader reader) {
    MailState state = mail.state();
    // Never longer than the rung, whatever a clock that was set back says.
    long end = Math.min(state.restsUntil(), QueueClock.SYSTEM.now() + rungMillis);
    try {
      wakeups.sleepUntil(end, () -> isWoken(mail) || reader.queue().sweepsOne());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    long now = QueueClock.SYSTEM.now();
    Routing routing = steps.routing();
    if (wakeups.isClosing()) {
      mail.giveBack();
    } else if (now >= state.times().nextAttempt() || isWoken(mail)) {
      mail.update(state.newPass(routing.basis(), now));
      // RabbitMQ gives no further mail once deliveries that hang have used up the prefetch.
      boolean spare = reader.deliveries() < LadderQueues.PREFETCH / 2;
      reader.dispatch(mail, steps.find(mail, spare ? StepFinder.Reach.ANY : StepFinder.Reach.NONE));
    } else {
      reader.move(mail, () -> writer.moveToRung(mail, routing));
    }
  }

  private boolean isWoken(LadderMail mail) {
    MailState state = mail.state();
    long lastPass = state.times().passStarted();
    return wakeups.wasFlushedSince(lastPass)
        || steps.isToBeRemoved(mail)
        // The files or the link changed while the server was down.
        || (lastPass < startedAt && !state.basis().equals(steps.routing().basis()));
  }
}
