package org.masqroute.internal.queue;

import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How long a deferred mail waits before each retry, and how many retries it gets. */
public record RetrySchedule(List<Step> steps, @Nullable Integer maxRetries, boolean operatorsOwn) {
  /** RemoteDelivery's number of retries where only {@code delayTime} is set. */
  private static final int STOCK_RETRIES = 5;

  private static final List<Step> BACK_OFF =
      List.of(minutes(2, 1), minutes(2, 5), minutes(2, 15), minutes(1, 30), minutes(1, 60));

  /** One item of {@code delayTime}: so many retries, each after this delay. */
  public record Step(int times, Duration delay) {}

  /** As in RemoteDelivery, the larger count wins and the last delay repeats. */
  public static RetrySchedule of(List<Step> delayTime, @Nullable Integer maxRetries) {
    if (delayTime.isEmpty()) {
      return new RetrySchedule(BACK_OFF, maxRetries, false);
    }
    long listed = delayTime.stream().mapToLong(Step::times).sum();
    long retries = Math.max(listed, maxRetries == null ? STOCK_RETRIES : maxRetries);
    return new RetrySchedule(delayTime, (int) Math.min(retries, Integer.MAX_VALUE), true);
  }

  /** The wait before the next retry of a mail that has had this many. */
  public Duration delayAfter(int retries) {
    long covered = 0;
    for (Step step : steps) {
      covered += step.times();
      if (retries < covered) {
        return step.delay();
      }
    }
    return steps.get(steps.size() - 1).delay();
  }

  public boolean isSpentBy(int retries) {
    return maxRetries != null && retries >= maxRetries;
  }

  private static Step minutes(int times, int minutes) {
    return new Step(times, Duration.ofMinutes(minutes));
  }
}
