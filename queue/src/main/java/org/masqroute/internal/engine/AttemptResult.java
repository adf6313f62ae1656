package org.masqroute.internal.engine;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.delivery.RouteWalk;
import org.masqroute.internal.queue.RetrySchedule;
import org.masqroute.internal.queue.RetryTimes;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * The end of a pass: who is bounced, who waits and until when, and whether the sender is warned.
 *
 * @param refused failed by a route
 * @param expired still deferred when time or retries ran out; their verdict now says failed
 * @param waiting deferred, unrouted, or waiting for a connection
 * @param delayed those of the waiting whom a warning is due for
 * @param retryUntil when the mail will be given up, if that is known
 */
public record AttemptResult(
    List<RecipientState> refused,
    List<RecipientState> expired,
    List<RecipientState> waiting,
    List<RecipientState> delayed,
    RetryTimes timeline,
    @Nullable Instant retryUntil) {

  private static final Duration MAX_DEFER_TIME = Duration.ofDays(4);

  /** Mail that waits for a connection is woken by one. This only catches what that missed. */
  private static final Duration OFFLINE_LOOK = Duration.ofMinutes(15);

  public static AttemptResult of(
      RouteWalk walk, RetryTimes before, RouteSet routes, RetrySchedule schedule, long now) {
    List<RecipientState> refused = new ArrayList<>();
    List<RecipientState> deferred = new ArrayList<>();
    List<RecipientState> waiting = new ArrayList<>();
    for (RecipientState addressee : walk.undelivered()) {
      if (addressee.is(Outcome.FAILED)) {
        refused.add(addressee);
      } else if (!addressee.tried().isEmpty()) {
        deferred.add(addressee);
      } else {
        (walk.waitsForConnection(addressee) ? waiting : deferred)
            .add(addressee.withVerdict(null, walk.unrouted(addressee)));
      }
    }

    long expiry = expiry(before, routes, schedule);
    boolean early = before.passStarted() < before.due();
    if (deferred.isEmpty() || now >= expiry || (!early && schedule.isSpentBy(before.retries()))) {
      long look = now + OFFLINE_LOOK.toMillis();
      return new AttemptResult(
          refused,
          deferred.stream().map(AttemptResult::givenUp).toList(),
          waiting,
          List.of(),
          new RetryTimes(
              before.arrived(), before.retries(), 0, look, before.passStarted(), before.warned()),
          null);
    }

    boolean warn = nextWarning(before.arrived(), before.warned(), routes) <= now;
    long warned = warn ? now : before.warned();
    long due = early ? before.due() : now + schedule.delayAfter(before.retries()).toMillis();
    long next = Math.min(due, expiry);
    if (!schedule.operatorsOwn()) {
      next = Math.min(next, nextWarning(before.arrived(), warned, routes));
      // A fresh mail need not wait a whole retry for a hiccup that another mail met.
      next = before.isFirstPass() ? Math.min(next, walk.pauseEnd()) : next;
    }
    int retries = early ? before.retries() : before.retries() + 1;
    waiting.addAll(deferred);
    return new AttemptResult(
        refused,
        List.of(),
        waiting,
        warn ? deferred : List.of(),
        new RetryTimes(before.arrived(), retries, due, next, before.passStarted(), warned),
        schedule.maxRetries() == null ? Instant.ofEpochMilli(expiry) : null);
  }

  /** A count of retries replaces the default age limit, but not one that the operator set. */
  private static long expiry(RetryTimes timeline, RouteSet routes, RetrySchedule schedule) {
    if (routes.maxDeferTime().isEmpty() && schedule.maxRetries() != null) {
      return Long.MAX_VALUE;
    }
    return timeline.arrived() + routes.maxDeferTime().orElse(MAX_DEFER_TIME).toMillis();
  }

  private static long nextWarning(long arrived, long warned, RouteSet routes) {
    return routes.warnIntervals().stream()
        .mapToLong(interval -> arrived + interval.toMillis())
        .filter(time -> time > warned)
        .min()
        .orElse(Long.MAX_VALUE);
  }

  /** The status stays the last deferral's: RFC 3463 calls that a persistent transient failure. */
  private static RecipientState givenUp(RecipientState addressee) {
    Verdict last = Objects.requireNonNull(addressee.verdict());
    return addressee.withVerdict(
        addressee.route(),
        new Verdict(
            Outcome.FAILED,
            Trouble.NONE,
            last.status(),
            "gave up trying; last attempt: " + last.reason(),
            last.reply(),
            last.relay(),
            false));
  }
}
