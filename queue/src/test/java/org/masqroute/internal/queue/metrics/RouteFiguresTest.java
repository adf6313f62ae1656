package org.masqroute.internal.queue.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

class RouteFiguresTest {
  private static final long MINUTE = 60_000;
  private static final Labels ROUTE = Labels.NONE.and("route", "a");

  private long now = 29_000_000 * MINUTE;
  private final RouteFigures figures = new RouteFigures(() -> now, List.of(Outcome.DELIVERED));

  @Test
  void aCountMovesThroughTheHourAndLeavesIt() {
    figures.count(Outcome.DELIVERED, now);
    now += MINUTE - 1;
    figures.count(Outcome.DELIVERED, now);
    assertThat(figures.lastHour(now).get("delivered")).hasSize(60).endsWith(0, 2);

    now += 58 * MINUTE + 1;
    figures.count(Outcome.DELIVERED, now);
    figures.countExpired();
    assertThat(figures.lastHour(now).get("delivered")).startsWith(2, 0).endsWith(0, 1);
    assertThat(figures.lastHour(now).get("failed")).endsWith(0, 1);
    assertThat(figures.lastHour(now + MINUTE).get("delivered")).startsWith(0).endsWith(1, 0);
    assertThat(figures.lastHour(now + 1000 * MINUTE)).isEmpty();
    assertThat(figures.counts()).isEqualTo(Map.of("delivered", 3L));
  }

  @Test
  void aBucketHoldsItsBoundAndAllBelowIt() {
    for (long millis : new long[] {-5, 100, 101, 400_000_000}) {
      figures.count(Outcome.DELIVERED, now - millis);
    }

    assertThat(samples(figures))
        .containsSubsequence(
            "# TYPE masqroute_time_to_delivery_seconds histogram",
            "masqroute_time_to_delivery_seconds_bucket{route=\"a\",le=\"0.1\"} 2",
            "masqroute_time_to_delivery_seconds_bucket{route=\"a\",le=\"0.25\"} 3",
            "masqroute_time_to_delivery_seconds_bucket{route=\"a\",le=\"345600\"} 3",
            "masqroute_time_to_delivery_seconds_bucket{route=\"a\",le=\"+Inf\"} 4",
            "masqroute_time_to_delivery_seconds_sum{route=\"a\"} 400000.201",
            "masqroute_time_to_delivery_seconds_count{route=\"a\"} 4");
  }

  @Test
  void aServerCannotMakeSeriesWithoutEnd() {
    for (int i = 0; i < 1000; i++) {
      String dsn = "4.0." + i % 500;
      figures.countReply(
          new Verdict(
              Outcome.DEFERRED, Trouble.NONE, dsn, "RCPT", "451 " + dsn + " no", null, false));
    }

    assertThat(samples(figures))
        .filteredOn(line -> line.startsWith("masqroute_replies_total"))
        .hasSize(31)
        .contains(
            "masqroute_replies_total{route=\"a\",code=\"451\",dsn=\"4.0.29\"} 2",
            "masqroute_replies_total{route=\"a\",code=\"other\",dsn=\"other\"} 940");
  }

  @Test
  void routesThatShareANameAreAddedUp() {
    figures.count(Outcome.DELIVERED, now);

    assertThat(samples(figures, figures))
        .doesNotHaveDuplicates()
        .contains(
            "masqroute_recipients_total{route=\"a\",outcome=\"delivered\"} 2",
            "masqroute_time_to_delivery_seconds_count{route=\"a\"} 2");
  }

  @Test
  void aLabelCannotEndItsValueOrItsLine() {
    assertThat(Labels.NONE.and("route", "ü\\\"} 1\nup \ud800").text())
        .isEqualTo("route=\"ü\\\\\\\"} 1\\nup ?\"");
  }

  private static List<String> samples(RouteFigures... routes) {
    PrometheusText text = new PrometheusText();
    List.of(routes).forEach(route -> route.writeTo(text, ROUTE));
    return text.toString().lines().toList();
  }
}
