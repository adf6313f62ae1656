package org.masqroute.internal.queue.settings;

import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How long a deferred mail waits before each retry, and how many retries it gets. */
public record RetrySchedule(
    List<Delay> delays, @Nullable Integer maxRetries, boolean operatorsOwn) {
  /** RemoteDelivery's number of retries where only {@code delayTime} is set. */
  private static final int STOCK_RETRIES = 5;

  private static final List<Delay> BACK_OFF =
      List.of(minutes(2, 1), minutes(2, 5), minutes(2, 15), minutes(1, 30), minutes(1, 60));

  /** One item of {@code delayTime}: so many retries, each after this delay. */
  public record Delay(int times, Duration delay) {}

  /** As in RemoteDelivery, the larger count wins and the last delay repeats. */
  public static RetrySchedule of(List<Delay> delayTime, @Nullable Integer maxRetries) {
    if (delayTime.isEmpty()) {
      return new RetrySchedule(BACK_OFF, maxRetries, false);
    }
    long listed = delayTime.stream().mapToLong(Delay::times).sum();
    long retries = Math.max(listed, maxRetries == null ? STOCK_RETRIES : maxRetries);
    return new RetrySchedule(delayTime, (int) Math.min(retries, Integer.MAX_VALUE), true);
  }

  /** The wait before the next retry of a mail that has had this many. */
  public Duration delayAfter(int retries) {
    long covered = 0;
    for (Delay item : delays) {
      covered += item.times();
      if (retries < covered) {
        return item.delay();
      }
    }
    return delays.get(delays.size() - 1).delay();
  }

  /**
   * When the last retry is due, if the next is due at {@code due} and has been granted as number
   * {@code retries}. {@link Long#MAX_VALUE} if retries are not counted.
   */
  public long lastRetry(int retries, long due) {
    if (maxRetries == null) {
      return Long.MAX_VALUE;
    }
    double last = due;
    long covered = 0;
    for (int i = 0; i < delays.size(); i++) {
      long from = Math.max(covered, retries);
      covered = i == delays.size() - 1 ? maxRetries : covered + delays.get(i).times();
      last +=
          Math.max(0.0, Math.min(covered, maxRetries) - from) * delays.get(i).delay().toMillis();
    }
    // A double that is too large becomes Long.MAX_VALUE.
    return (long) last;
  }

  public Duration longestDelay() {
    return delays.stream().map(Delay::delay).max(Comparator.naturalOrder()).orElseThrow();
  }

  public boolean isSpentBy(int retries) {
    return maxRetries != null && retries >= maxRetries;
  }

  private static Delay minutes(int times, int minutes) {
    return new Delay(times, Duration.ofMinutes(minutes));
  }
}
