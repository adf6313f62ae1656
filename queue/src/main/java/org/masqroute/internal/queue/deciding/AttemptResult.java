package org.masqroute.internal.queue.deciding;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.delivery.RouteWalk;
import org.masqroute.internal.queue.reporting.Failures;
import org.masqroute.internal.queue.settings.RetrySchedule;
import org.masqroute.internal.queue.state.RetryTimes;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * What follows when recipients have tried each of their routes once, which is called a pass: who is
 * bounced, who waits and until when, and whether the sender is warned.
 *
 * @param waiting deferred, unrouted, or waiting for a link
 * @param deadline when a warning or the bounce is due even if the routes stay paused; {@link
 *     Long#MAX_VALUE} if never
 */
public record AttemptResult(
    Failures failures, List<RecipientState> waiting, RetryTimes times, long deadline) {

  private static final Duration MAX_DEFER_TIME = Duration.ofDays(4);

  /** Mail that waits for a link is woken by one. This only catches what that missed. */
  private static final Duration OFFLINE_LOOK = Duration.ofMinutes(15);

  static AttemptResult of(
      RouteWalk walk,
      List<RecipientState> recipients,
      RetryTimes times,
      RouteSet routes,
      RetrySchedule schedule,
      long now) {
    List<RecipientState> refused = new ArrayList<>();
    List<RecipientState> deferred = new ArrayList<>();
    List<RecipientState> waiting = new ArrayList<>();
    for (RecipientState recipient : recipients) {
      if (recipient.is(Outcome.FAILED)) {
        refused.add(recipient);
      } else if (!recipient.tried().isEmpty()) {
        deferred.add(recipient);
      } else {
        (walk.waitsForConnection(recipient) ? waiting : deferred)
            .add(recipient.withVerdict(null, walk.unrouted(recipient)));
      }
    }

    RetryTimes before = times.released(now);
    long expiry = expiry(before, routes, schedule);
    boolean early = before.passStarted() < before.due();
    if (deferred.isEmpty() || now >= expiry || (!early && schedule.isSpentBy(before.retries()))) {
      List<RecipientState> expired = deferred.stream().map(AttemptResult::givenUp).toList();
      long look = now + OFFLINE_LOOK.toMillis();
      return new AttemptResult(
          new Failures(refused, expired, List.of(), null),
          waiting,
          before.scheduled(before.retries(), 0, look, before.warned()).holding(now),
          Long.MAX_VALUE);
    }

    boolean warn = nextWarning(before.countsFrom(), before.warned(), routes) <= now;
    long warned = warn ? now : before.warned();
    long nextWarning = nextWarning(before.countsFrom(), warned, routes);
    int retries = early ? before.retries() : before.retries() + 1;
    // Never further off than a whole wait, whatever a clock that was set back has left behind.
    long wholeWait = now + schedule.delayAfter(Math.max(0, retries - 1)).toMillis();
    long due = early ? Math.min(before.due(), wholeWait) : wholeWait;
    long next = Math.min(due, expiry);
    if (!schedule.operatorsOwn()) {
      next = Math.min(next, nextWarning);
      // A fresh mail need not wait a whole retry for a hiccup that another mail met.
      next = before.isFirstPass() ? Math.min(next, walk.pauseEnd()) : next;
    }
    waiting.addAll(deferred);
    Instant retryUntil = schedule.maxRetries() == null ? Instant.ofEpochMilli(expiry) : null;
    long deadline = Math.min(Math.min(expiry, nextWarning), schedule.lastRetry(retries, due));
    return new AttemptResult(
        new Failures(refused, List.of(), warn ? deferred : List.of(), retryUntil),
        waiting,
        before.scheduled(retries, due, next, warned),
        Math.max(next, deadline));
  }

  /** A count of retries replaces the default age limit, but not one that the operator set. */
  private static long expiry(RetryTimes times, RouteSet routes, RetrySchedule schedule) {
    if (routes.maxDeferTime().isEmpty() && schedule.maxRetries() != null) {
      return Long.MAX_VALUE;
    }
    return times.countsFrom() + routes.maxDeferTime().orElse(MAX_DEFER_TIME).toMillis();
  }

  private static long nextWarning(long from, long warned, RouteSet routes) {
    return routes.warnIntervals().stream()
        .mapToLong(interval -> from + interval.toMillis())
        .filter(time -> time > warned)
        .min()
        .orElse(Long.MAX_VALUE);
  }

  /** The status stays the last deferral's: RFC 3463 calls that a persistent transient failure. */
  private static RecipientState givenUp(RecipientState recipient) {
    Verdict last = Objects.requireNonNull(recipient.verdict());
    return recipient.withVerdict(
        recipient.route(),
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
