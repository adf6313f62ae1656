package org.masqroute.internal.queue.settings;

import java.time.Duration;

/**
 * How much history is kept.
 *
 * @param age zero for none at all
 */
public record HistoryLimits(Duration age, long bytes) {
  public static final HistoryLimits USUAL = new HistoryLimits(Duration.ofDays(7), 256L << 20);

  public boolean keepsAny() {
    return !age.isZero();
  }

  /** What serves two mailets that share a store. */
  public HistoryLimits atLeast(HistoryLimits other) {
    return new HistoryLimits(
        age.compareTo(other.age) > 0 ? age : other.age, Math.max(bytes, other.bytes));
  }
}
