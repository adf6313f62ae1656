package org.masqroute.internal.engine;

import java.time.Duration;
import java.util.List;
import org.masqroute.internal.queue.Job;
import org.masqroute.internal.queue.Shelf;
import org.masqroute.internal.queue.Shelves;

/**
 * Reads mail that stands in line for a busy route. A lane waits a second at most, and then sends
 * that route's mail to a slow lane, which waits for as long as it takes. So a slow, hung or
 * rate-limited route never holds up a working one.
 */
final class LaneReader extends Reader {
  private static final Duration PATIENCE = Duration.ofSeconds(1);

  /** RabbitMQ closes a channel that leaves a prefetched mail unacknowledged for 30 minutes. */
  private static final long ROTATE_NANOS = Duration.ofMinutes(10).toNanos();

  private final boolean slow;
  private long lastRotation = System.nanoTime();

  LaneReader(Shelf shelf, boolean slow, Desk desk) {
    super(shelf, desk);
    this.slow = slow;
  }

  @Override
  void handle(Job job) {
    while (true) {
      Step step = desk.planner().plan(job, Planner.Reach.ANY);
      if (step instanceof Step.Wait wait) {
        if (desk.alarm().isClosing()) {
          job.giveBack();
          return;
        }
        if (movesOn(wait)) {
          move(job, () -> desk.clerk().move(job, desk.dispatcher().lane(wait)));
          return;
        }
        step = awaitPlace(wait);
      }
      if (!(step instanceof Step.Wait)) {
        dispatch(job, step);
        return;
      }
    }
  }

  private boolean movesOn(Step.Wait wait) {
    if (slow && System.nanoTime() - lastRotation > ROTATE_NANOS) {
      lastRotation = System.nanoTime();
      shelf.sweep(Shelves.PREFETCH);
    }
    return shelf.sweepsOne() || (!slow && wait.gate().isSlow(wait.demand()));
  }

  /** The same step again if there is no place yet. */
  private Step awaitPlace(Step.Wait wait) {
    Gate.Place place;
    try {
      place = wait.gate().await(wait.demand(), PATIENCE);
    } catch (InterruptedException e) {
      return wait;
    }
    if (place == null) {
      return wait;
    }
    if (desk.switchboard().routing() != wait.routing()) {
      // The files or the connection changed meanwhile, and may now choose another account.
      place.leave();
      return wait;
    }
    return new Step.Go(wait.routing(), wait.walk(), List.of(new Step.Booking(wait.leg(), place)));
  }
}
