package org.masqroute.internal.queue.ladder;

import java.time.Duration;
import java.util.List;

/**
 * For mail that stands in line for a busy route. A lane waits a second at most, and then sends that
 * route's mail to a slow lane, which waits for as long as it takes. So a slow, hung or rate-limited
 * route never holds up a working one.
 */
final class LanePolicy implements QueueReader.Policy {
  private static final Duration PATIENCE = Duration.ofSeconds(1);

  /** RabbitMQ closes a channel that leaves a prefetched mail unacknowledged for 30 minutes. */
  private static final long ROTATE_NANOS = Duration.ofMinutes(10).toNanos();

  private final boolean slow;
  private final StepFinder steps;
  private final LadderWriter writer;
  private final Wakeups wakeups;
  private long lastRotation = System.nanoTime();

  LanePolicy(boolean slow, StepFinder steps, LadderWriter writer, Wakeups wakeups) {
    this.slow = slow;
    this.steps = steps;
    this.writer = writer;
    this.wakeups = wakeups;
  }

  @Override
  public void handle(LadderMail mail, QueueReader reader) {
    while (true) {
      NextStep step = steps.find(mail, StepFinder.Reach.ANY);
      if (step instanceof NextStep.Wait wait) {
        if (wakeups.isClosing()) {
          mail.giveBack();
          return;
        }
        if (movesOn(wait, reader.queue())) {
          reader.move(mail, () -> writer.moveToLane(mail, wait));
          return;
        }
        step = awaitRoom(wait);
      }
      if (!(step instanceof NextStep.Wait)) {
        reader.dispatch(mail, step);
        return;
      }
    }
  }

  private boolean movesOn(NextStep.Wait wait, FifoQueue queue) {
    if (slow && System.nanoTime() - lastRotation > ROTATE_NANOS) {
      lastRotation = System.nanoTime();
      queue.sweep(LadderQueues.PREFETCH);
    }
    return queue.sweepsOne() || (!slow && wait.limits().isSlow(wait.demand()));
  }

  /** The same step again if there is no room yet. */
  private NextStep awaitRoom(NextStep.Wait wait) {
    RouteBookings.Booking booking;
    try {
      booking = wait.limits().await(wait.demand(), PATIENCE);
    } catch (InterruptedException e) {
      return wait;
    }
    if (booking == null) {
      return wait;
    }
    if (steps.routing() != wait.plan().routing()) {
      // The files or the link changed meanwhile, and may now choose another account.
      booking.leave();
      return wait;
    }
    return new NextStep.Go(wait.plan(), List.of(new NextStep.Booked(wait.group(), booking)));
  }
}
