package org.masqroute.internal.queue;

/**
 * The times that rule a queued mail, in milliseconds since 1970.
 *
 * @param retries how many retries it has been granted; attempts ahead of the schedule are free
 * @param due when the schedule wants the next attempt; 0 if it wants none
 * @param nextAttempt when the next attempt is made: when due, or earlier to warn or to give up
 * @param passStarted when the current pass began, or the last one
 * @param warned when the sender was last warned; 0 if never
 */
public record RetryTimes(
    long arrived, int retries, long due, long nextAttempt, long passStarted, long warned) {

  public static RetryTimes arrivedAt(long now) {
    return new RetryTimes(now, 0, 0, now, now, 0);
  }

  public boolean isFirstPass() {
    return passStarted == arrived;
  }

  public RetryTimes startingPass(long now) {
    return restingUntil(now, now);
  }

  /** Whatever the schedule says. */
  public RetryTimes restingUntil(long time, long now) {
    return new RetryTimes(arrived, retries, due, time, now, warned);
  }
}
