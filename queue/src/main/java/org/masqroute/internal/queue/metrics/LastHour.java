package org.masqroute.internal.queue.metrics;

import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;

/** A count for each of the last sixty minutes. Not thread-safe. */
final class LastHour {
  private static final int MINUTES = 60;

  private final int[] counts = new int[MINUTES];
  private long latest;

  void add(long now) {
    advance(now);
    counts[(int) (latest % MINUTES)]++;
  }

  /** The oldest minute first; the last is the one that is still running. */
  List<Integer> counts(long now) {
    advance(now);
    return LongStream.rangeClosed(latest + 1, latest + MINUTES)
        .mapToObj(minute -> counts[(int) (minute % MINUTES)])
        .toList();
  }

  private void advance(long now) {
    long minute = TimeUnit.MILLISECONDS.toMinutes(now);
    for (long next = Math.max(latest, minute - MINUTES) + 1; next <= minute; next++) {
      counts[(int) (next % MINUTES)] = 0;
    }
    latest = Math.max(latest, minute);
  }
}
