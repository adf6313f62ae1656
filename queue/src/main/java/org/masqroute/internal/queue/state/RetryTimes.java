package org.masqroute.internal.queue.state;

/**
 * The times that decide when a queued mail is tried, warned about and given up, in milliseconds
 * since 1970.
 *
 * @param retries how many retries it has used up; an attempt ahead of the schedule uses up none
 * @param due when the schedule wants the next attempt; 0 if it wants none
 * @param nextAttempt when the next attempt is made: when due, or earlier to warn or to give up
 * @param passStarted when the current pass through the routes began, or the last one
 * @param warned when the sender was last warned; 0 if never
 * @param held for how long it was held in all, which counts towards neither warnings nor expiry
 * @param heldSince when the present hold began; 0 if it is not held
 */
public record RetryTimes(
    long arrived,
    int retries,
    long due,
    long nextAttempt,
    long passStarted,
    long warned,
    long held,
    long heldSince) {

  public static RetryTimes arrivedAt(long now) {
    return new RetryTimes(now, 0, 0, now, now, 0, 0, 0);
  }

  public boolean isFirstPass() {
    return passStarted == arrived;
  }

  /** The moment from which {@code warn_intervals} and {@code max_defer_time} count. */
  public long countsFrom() {
    return arrived + held;
  }

  public RetryTimes startingPass(long now) {
    return restingUntil(now, now);
  }

  /** The next attempt at this time, whatever the schedule says. */
  public RetryTimes restingUntil(long time, long now) {
    return new RetryTimes(arrived, retries, due, time, now, warned, held, heldSince);
  }

  public RetryTimes scheduled(int granted, long nextDue, long next, long lastWarning) {
    return new RetryTimes(
        arrived, granted, nextDue, next, passStarted, lastWarning, held, heldSince);
  }

  /** Held from now on: for a link, for a limit, or by the operator. */
  public RetryTimes holding(long now) {
    return heldSince != 0
        ? this
        : new RetryTimes(arrived, retries, due, nextAttempt, passStarted, warned, held, now);
  }

  /**
   * Ends the hold. The time of the last warning is shifted by its length, so that no warning is
   * given twice.
   */
  public RetryTimes released(long now) {
    if (heldSince == 0) {
      return this;
    }
    long span = Math.max(0, now - heldSince);
    long lastWarning = warned == 0 ? 0 : warned + span;
    return new RetryTimes(
        arrived, retries, due, nextAttempt, passStarted, lastWarning, held + span, 0);
  }
}
