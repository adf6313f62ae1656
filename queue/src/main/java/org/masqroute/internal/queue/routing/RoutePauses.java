package org.masqroute.internal.queue.routing;

import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.settings.RetrySchedule;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * Pauses a route after trouble that would meet every mail, such as a refused connection or login.
 * On a direct route each domain is paused by itself. It outlives reloads.
 */
public final class RoutePauses {
  private static final long FORGET_MILLIS = Duration.ofHours(2).toMillis();
  private static final Duration LINK_PAUSE = Duration.ofSeconds(5);
  private static final Duration LONGEST_LINK_PAUSE = Duration.ofMinutes(5);
  private static final Duration ACCOUNT_PAUSE = Duration.ofMinutes(1);
  private static final Duration LONGEST_ACCOUNT_PAUSE = Duration.ofHours(1);

  private final RetrySchedule schedule;
  private final QueueClock clock;

  /** The last pause of each domain that has had no success since, also if it is over. */
  private final Map<String, Started> latest = new HashMap<>();

  private long attempts;
  private long resumedAfter;
  private volatile @Nullable Long byOperatorSince;

  /**
   * A pause.
   *
   * @param domain empty unless the route is direct
   * @param inARow 1 for the first pause since a success
   */
  public record Pause(String domain, long until, Verdict cause, int inARow) {}

  private record Started(Pause pause, long afterAttempt) {}

  public RoutePauses(RetrySchedule schedule, QueueClock clock) {
    this.schedule = schedule;
    this.clock = clock;
  }

  /** When the operator paused the route; null if that is not so. */
  public @Nullable Long byOperatorSince() {
    return byOperatorSince;
  }

  public boolean isByOperator() {
    return byOperatorSince != null;
  }

  void setByOperator(@Nullable Long since) {
    byOperatorSince = since;
  }

  /**
   * The pause that is in force now, if any. Mail passes over such a route, and must not pass one
   * that the operator has paused.
   */
  public synchronized @Nullable Pause of(String domain) {
    Started started = isByOperator() ? null : latest.get(domain);
    return started != null && started.pause().until() > clock.now() ? started.pause() : null;
  }

  public synchronized List<Pause> all() {
    return latest.keySet().stream()
        .sorted()
        .flatMap(domain -> Stream.ofNullable(of(domain)))
        .toList();
  }

  /** Numbers an attempt that begins now, for {@link #report}. */
  public synchronized long beginAttempt() {
    return ++attempts;
  }

  /** Returns the pause that an attempt's verdicts start, if any. */
  public synchronized @Nullable Pause report(String domain, long attempt, List<Verdict> verdicts) {
    Started last = latest.get(domain);
    // Mails that were under way together meet the same trouble; it counts once.
    if (attempt <= Math.max(resumedAfter, last == null ? 0 : last.afterAttempt())
        || verdicts.stream().allMatch(verdict -> verdict.trouble() == Trouble.NOT_TRIED)) {
      return null;
    }
    Verdict cause = verdicts.stream().filter(RoutePauses::pauses).findFirst().orElse(null);
    if (cause == null) {
      latest.remove(domain);
      return null;
    }
    int earlier = last == null ? 0 : last.pause().inARow();
    long until = clock.now() + length(cause.trouble(), earlier).toMillis();
    Pause pause = new Pause(domain, until, cause, earlier + 1);
    latest.put(domain, new Started(pause, attempts));
    return pause;
  }

  /** Takes over a pause that another node started, or this one before a restart. */
  public synchronized void adopt(Pause pause) {
    Started last = latest.get(pause.domain());
    boolean plausible = pause.until() - clock.now() <= 2 * LONGEST_ACCOUNT_PAUSE.toMillis();
    if (plausible && (last == null || last.pause().until() < pause.until())) {
      latest.put(pause.domain(), new Started(pause, attempts));
    }
  }

  /** Ends all pauses. Trouble from attempts that began before now starts no new one. */
  public synchronized void resume() {
    latest.clear();
    resumedAfter = attempts;
  }

  /** Drops what is known of domains whose last pause ended long ago. */
  synchronized void forgetOld() {
    long old = clock.now() - FORGET_MILLIS;
    latest.values().removeIf(started -> started.pause().until() < old);
  }

  static boolean pauses(Verdict verdict) {
    return verdict.trouble() == Trouble.LINK || verdict.trouble() == Trouble.ACCOUNT;
  }

  /** Doubles each time, but ends before the retry that the schedule promises. */
  private Duration length(Trouble trouble, int earlier) {
    boolean link = trouble == Trouble.LINK;
    return Collections.min(
        List.of(
            (link ? LINK_PAUSE : ACCOUNT_PAUSE).multipliedBy(1L << Math.min(earlier, 10)),
            link ? LONGEST_LINK_PAUSE : LONGEST_ACCOUNT_PAUSE,
            schedule.delayAfter(earlier)));
  }
}
