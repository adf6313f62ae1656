package org.masqroute.internal.queue.ladder;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.routing.RouteLimits;
import org.masqroute.internal.queue.routing.RoutePauses;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.route.settings.Rate;

/**
 * Books room for mails on one route. To the route's {@code max_connections} it adds the {@code
 * rate_limit}, counted in this node's memory, and makes newcomers wait behind mail that is in line.
 */
final class RouteBookings {
  private static final long SLOW_FOR_MILLIS = 30_000;

  private final RouteLimits room;
  private final RoutePauses pauses;
  private final Map<Line, Integer> waiting = new HashMap<>();
  private final Map<Line, Long> slowUntil = new HashMap<>();
  private final Deque<Long> sent = new ArrayDeque<>();
  private int sending;

  /**
   * What a mail asks for.
   *
   * @param fresh whether this is its first pass
   */
  record Demand(String domain, int recipients, boolean fresh) {}

  private record Line(String domain, boolean fresh) {
    Line(Demand demand) {
      this(demand.domain(), demand.fresh());
    }
  }

  RouteBookings(RouteLimits room, RoutePauses pauses) {
    this.room = room;
    this.pauses = pauses;
  }

  boolean isOf(RouteLimits limits) {
    return room == limits;
  }

  /** Whether such a mail has lately waited for its destination in vain. */
  synchronized boolean isSlow(Demand demand) {
    return slowUntil.getOrDefault(new Line(demand), 0L) > QueueClock.SYSTEM.now();
  }

  /** Whether such a mail would get a booking now. Fresh mail and retries wait in separate lines. */
  synchronized boolean hasRoom(Demand demand) {
    return !waiting.containsKey(new Line(demand))
        && fitsRate(demand)
        && room.hasRoom(demand.domain(), demand.fresh());
  }

  boolean isPaused(Demand demand) {
    return pauses.of(demand.domain()) != null;
  }

  /** A booking if there is room now. */
  synchronized @Nullable Booking bookNow(Demand demand) {
    return waiting.containsKey(new Line(demand)) ? null : book(demand);
  }

  /** Null if the destination is paused, or if the time runs out, which marks it as slow. */
  synchronized @Nullable Booking bookWithin(Demand demand, Duration limit)
      throws InterruptedException {
    Line line = new Line(demand);
    long deadline = System.nanoTime() + limit.toNanos();
    waiting.merge(line, 1, Integer::sum);
    try {
      while (!isPaused(demand)) {
        Booking booking = book(demand);
        if (booking != null) {
          return booking;
        }
        long left = deadline - System.nanoTime();
        if (left <= 0) {
          long now = QueueClock.SYSTEM.now();
          slowUntil.values().removeIf(until -> until <= now);
          slowUntil.put(line, now + SLOW_FOR_MILLIS);
          return null;
        }
        TimeUnit.NANOSECONDS.timedWait(this, Math.min(left, nanosUntilRateEases()));
      }
      return null;
    } finally {
      waiting.computeIfPresent(line, (same, count) -> count == 1 ? null : count - 1);
    }
  }

  private @Nullable Booking book(Demand demand) {
    RouteLimits.Permit permit =
        fitsRate(demand) ? room.tryAcquire(demand.domain(), demand.fresh()) : null;
    return permit == null ? null : new Booking(permit, room.rateCost(demand.recipients()));
  }

  private boolean fitsRate(Demand demand) {
    Rate rate = room.configured().rate();
    if (rate == null) {
      sent.clear();
      return true;
    }
    long now = System.nanoTime();
    while (!sent.isEmpty() && now - sent.getFirst() >= rate.per().toNanos()) {
      sent.removeFirst();
    }
    // A mail counts from entering until a whole period after it was answered, so the server never
    // sees more than the limit, however long mails stood in line for a connection.
    int used = sending + sent.size();
    return used == 0 || used + room.rateCost(demand.recipients()) <= rate.count();
  }

  private long nanosUntilRateEases() {
    Rate rate = room.configured().rate();
    return rate == null || sent.isEmpty()
        ? Long.MAX_VALUE
        : Math.max(1, sent.getFirst() + rate.per().toNanos() - System.nanoTime());
  }

  /** A permit on the route together with its part of the rate. */
  final class Booking {
    private final RouteLimits.Permit permit;
    private int unanswered;

    private Booking(RouteLimits.Permit permit, int cost) {
      this.permit = permit;
      this.unanswered = cost;
      sending += cost;
    }

    RouteLimits.Permit permit() {
      return permit;
    }

    void answered(boolean seenByServer) {
      synchronized (RouteBookings.this) {
        for (int i = 0; seenByServer && room.configured().rate() != null && i < unanswered; i++) {
          sent.addLast(System.nanoTime());
        }
        sending -= unanswered;
        unanswered = 0;
        RouteBookings.this.notifyAll();
      }
    }

    /** Frees the room. Harmless when repeated. */
    void leave() {
      permit.release();
      answered(false);
    }
  }
}
