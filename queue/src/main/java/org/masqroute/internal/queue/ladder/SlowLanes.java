package org.masqroute.internal.queue.ladder;

import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.masqroute.internal.queue.ladder.fifo.FifoQueue;

/**
 * Remembers what the mail in each slow lane waits for, as far as this node has put it there. That
 * gives each slow destination a lane of its own while there are enough, and tells a reader when the
 * mail at its lane's head is in the way of mail that could leave.
 */
final class SlowLanes {
  /** A lane counts as empty once nothing has gone in or come out for so long. */
  private static final Duration EMPTY_AFTER = Duration.ofSeconds(5);

  private final Map<FifoQueue, Contents> lanes = new LinkedHashMap<>();

  private record Line(RouteBookings route, String domain, boolean fresh) {
    Line(NextStep.Request request) {
      this(request.route(), request.demand().domain(), request.demand().fresh());
    }
  }

  private static final class Contents {
    /** The lines whose mail is sent to this lane. */
    final Set<Line> assigned = new HashSet<>();

    /** Those, and the lines of the same mails' other recipients. */
    final Map<Line, NextStep.Request> awaited = new HashMap<>();

    long lastAdded = System.nanoTime();

    void clear() {
      assigned.clear();
      awaited.clear();
    }
  }

  SlowLanes(List<FifoQueue> queues) {
    queues.forEach(queue -> lanes.put(queue, new Contents()));
  }

  /** The lane that has such mail already, or else the one with the fewest destinations. */
  synchronized FifoQueue choose(NextStep.WaitForRoom wait) {
    Line line = new Line(wait.first());
    FifoQueue best = lanes.keySet().iterator().next();
    for (FifoQueue lane : lanes.keySet()) {
      Contents contents = contents(lane);
      if (lane.hasGivenNothingFor(EMPTY_AFTER)
          && System.nanoTime() - contents.lastAdded > EMPTY_AFTER.toNanos()) {
        contents.clear();
      }
      if (contents.assigned.contains(line)) {
        best = lane;
        break;
      }
      if (contents.assigned.size() < contents(best).assigned.size()) {
        best = lane;
      }
    }
    add(best, wait);
    return best;
  }

  /** Notes that the lane holds this mail. */
  synchronized void add(FifoQueue lane, NextStep.WaitForRoom wait) {
    Contents contents = contents(lane);
    contents.lastAdded = System.nanoTime();
    contents.assigned.add(new Line(wait.first()));
    wait.all().forEach(request -> contents.awaited.put(new Line(request), request));
  }

  /** Whether mail behind the head may be waiting for a destination that has room, or is paused. */
  synchronized boolean isInTheWay(FifoQueue lane, NextStep.WaitForRoom head) {
    add(lane, head);
    Line own = new Line(head.first());
    return contents(lane).awaited.values().stream()
        .filter(request -> !new Line(request).equals(own))
        .anyMatch(request -> request.hasRoom() || request.route().isPaused(request.demand()));
  }

  /** Leaves the lane to the head's destination. All its mail is about to choose a lane again. */
  synchronized void reassign(FifoQueue lane, NextStep.WaitForRoom head) {
    contents(lane).clear();
    add(lane, head);
  }

  private Contents contents(FifoQueue lane) {
    return Objects.requireNonNull(lanes.get(lane));
  }
}
