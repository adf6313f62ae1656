package org.masqroute.internal.queue.ladder;

import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.ladder.fifo.FifoQueue;
import org.masqroute.internal.queue.routing.Routing;
import org.masqroute.internal.queue.state.QueueClock;

/**
 * Handles the mail of one slow lane. The mail at the head waits for as long as it takes, unless
 * mail behind it could leave. Then the lane is sorted: each mail in it is sent if it can be, and is
 * otherwise stored again in the lane of its own destination.
 */
final class SlowLanePolicy extends LanePolicy {
  /**
   * RabbitMQ closes a channel that leaves a prefetched mail unacknowledged for 30 minutes. This
   * also finds the mail that a node put here before it died.
   */
  private static final Duration SORT_PERIOD = Duration.ofMinutes(10);

  private static final long LEAST_MILLIS_BETWEEN_SORTS = 1_000;

  private final FifoQueue lane;
  private final SlowLanes lanes;
  private @Nullable Routing sortedBy;
  private long sortedAt = QueueClock.SYSTEM.now();

  /** By the wall clock, as the queue stamps its mail; 0 unless the lane is being sorted. */
  private long sortingSince;

  SlowLanePolicy(
      FifoQueue lane, SlowLanes lanes, StepFinder steps, LadderWriter writer, Wakeups wakeups) {
    super(steps, writer, wakeups);
    this.lane = lane;
    this.lanes = lanes;
  }

  @Override
  boolean mustMakeWay(LadderMail mail, NextStep.WaitForRoom wait) {
    long wallClock = System.currentTimeMillis();
    // A stamp in the future is from before the clock was set back.
    boolean unsorted = mail.storedAt() <= sortingSince || mail.storedAt() > wallClock;
    if (sortingSince != 0 && sortingSince <= wallClock && unsorted) {
      return true;
    }
    sortingSince = 0;
    long now = QueueClock.SYSTEM.now();
    if (!needsSorting(wait, now)) {
      return false;
    }
    lanes.reassign(lane, wait);
    sortedBy = wait.plan().routing();
    sortedAt = now;
    sortingSince = System.currentTimeMillis();
    return true;
  }

  private boolean needsSorting(NextStep.WaitForRoom head, long now) {
    return wakeups.wasFlushedSince(sortedAt)
        || now - sortedAt > SORT_PERIOD.toMillis()
        // After a start, a reload or a change of link, nothing is known of where the mail goes.
        || head.plan().routing() != sortedBy
        || (now - sortedAt > LEAST_MILLIS_BETWEEN_SORTS && lanes.isInTheWay(lane, head));
  }

  @Override
  void moveOn(LadderMail mail, NextStep.WaitForRoom wait) {
    writer.moveToSlowLane(mail, wait);
  }
}
