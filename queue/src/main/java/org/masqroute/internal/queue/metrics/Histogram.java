package org.masqroute.internal.queue.metrics;

import java.math.BigDecimal;
import java.util.Arrays;

/** Counts durations in fixed buckets. Not thread-safe. */
final class Histogram {
  private final long[] boundsMillis;
  private final long[] counts;
  private long sumMillis;

  Histogram(long[] boundsMillis) {
    this.boundsMillis = boundsMillis;
    this.counts = new long[boundsMillis.length + 1];
  }

  void add(long millis) {
    int found = Arrays.binarySearch(boundsMillis, millis);
    counts[found >= 0 ? found : -found - 1]++;
    sumMillis += Math.max(0, millis);
  }

  void writeTo(PrometheusText text, MetricName name, Labels labels) {
    long total = 0;
    for (int i = 0; i < counts.length; i++) {
      total += counts[i];
      String bound =
          i < boundsMillis.length ? PrometheusText.plain(seconds(boundsMillis[i])) : "+Inf";
      text.add(name, "_bucket", labels.and("le", bound), BigDecimal.valueOf(total));
    }
    text.add(name, "_sum", labels, seconds(sumMillis));
    text.add(name, "_count", labels, BigDecimal.valueOf(total));
  }

  private static BigDecimal seconds(long millis) {
    return BigDecimal.valueOf(millis, 3);
  }
}
