package org.masqroute.internal.queue.ladder;

import org.masqroute.internal.queue.ladder.fifo.LadderQueues;
import org.masqroute.internal.queue.routing.Routing;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;

/**
 * Handles the mail of one wait queue. All of it rests equally long, so the reader only has to sleep
 * until the time of the mail at the head. That mail is then tried, or goes to another wait queue.
 */
final class WaitQueuePolicy implements QueueReader.Policy {
  /** The clocks of two nodes may differ by less than this. */
  private static final long CLOCK_SKEW_MILLIS = 60_000;

  private final long waitMillis;
  private final long startedAt = QueueClock.SYSTEM.now();
  private final StepFinder steps;
  private final LadderWriter writer;
  private final Wakeups wakeups;

  WaitQueuePolicy(long waitMillis, StepFinder steps, LadderWriter writer, Wakeups wakeups) {
    this.waitMillis = waitMillis;
    this.steps = steps;
    this.writer = writer;
    this.wakeups = wakeups;
  }

  @Override
  public void handle(LadderMail mail, QueueReader reader) {
    MailState state = mail.state();
    // Never longer than this queue's time, whatever a clock that was set back says.
    long end = Math.min(state.restsUntil(), QueueClock.SYSTEM.now() + waitMillis);
    try {
      wakeups.sleepUntil(end, () -> isWoken(mail) || reader.queue().countOffSweep());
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
      reader.dispatch(
          mail, steps.find(mail, spare ? StepFinder.MaySend.ANYWHERE : StepFinder.MaySend.NOWHERE));
    } else {
      reader.move(mail, () -> writer.moveToWaitQueue(mail, routing));
    }
  }

  private boolean isWoken(LadderMail mail) {
    MailState state = mail.state();
    long lastPass = state.times().passStarted();
    return wakeups.wasFlushedSince(lastPass)
        || steps.isToBeRemoved(mail)
        // The clock was set back while the server was down, so all its times are too late.
        || lastPass > QueueClock.SYSTEM.now() + CLOCK_SKEW_MILLIS
        // The files or the link changed while the server was down.
        || (lastPass < startedAt && !state.basis().equals(steps.routing().basis()));
  }
}
