package org.masqroute.internal.queue.metrics;

import java.math.BigDecimal;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Map;

/** Collects samples for Prometheus's text format. Samples with the same labels are added up. */
public final class PrometheusText {
  private final Map<MetricName, Map<String, BigDecimal>> samples = new EnumMap<>(MetricName.class);

  public void add(MetricName name, Labels labels, long value) {
    add(name, "", labels, BigDecimal.valueOf(value));
  }

  void add(MetricName name, String suffix, Labels labels, BigDecimal value) {
    samples
        .computeIfAbsent(name, unused -> new LinkedHashMap<>())
        .merge(name.fullName() + suffix + "{" + labels.text() + "}", value, BigDecimal::add);
  }

  static String plain(BigDecimal number) {
    return number.stripTrailingZeros().toPlainString();
  }

  @Override
  public String toString() {
    StringBuilder text = new StringBuilder();
    samples.forEach(
        (name, values) -> {
          text.append(name.heading());
          values.forEach(
              (series, value) -> text.append(series).append(' ').append(plain(value)).append('\n'));
        });
    return text.toString();
  }
}
