package org.masqroute.internal.queue.routing;

import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.Supplier;
import org.apache.james.metrics.api.Metric;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.metrics.api.TimeMetric;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/** Counts and times one route's outcomes since start-up, for {@code status} and James's metrics. */
public final class RouteCounters {
  private static final List<Outcome> OUTCOMES =
      List.of(Outcome.DELIVERED, Outcome.DEFERRED, Outcome.FAILED);

  private final MetricFactory metrics;
  private final Map<Outcome, Metric> counters = new EnumMap<>(Outcome.class);
  private final Map<Outcome, String> timerNames = new EnumMap<>(Outcome.class);
  private final AtomicLongArray counts = new AtomicLongArray(Outcome.values().length);
  private volatile @Nullable String lastReply;

  RouteCounters(MetricFactory metrics, String route) {
    this.metrics = metrics;
    for (Outcome outcome : OUTCOMES) {
      String name =
          "masqroute.route." + route.replaceAll("[^A-Za-z0-9]", "_") + "." + outcome.word();
      counters.put(outcome, metrics.generate(name));
      timerNames.put(outcome, name + ".time");
    }
  }

  /** Times an attempt under each outcome that it has. */
  public List<Verdict> timed(Supplier<List<Verdict>> attempt) {
    // James 3.8's timers are named when they start, so all start and the fitting ones stop.
    Map<Outcome, TimeMetric> timers = new EnumMap<>(Outcome.class);
    timerNames.forEach((outcome, name) -> timers.put(outcome, metrics.timer(name)));
    List<Verdict> verdicts = attempt.get();
    for (Verdict verdict : verdicts) {
      if (verdict.trouble() != Trouble.NOT_TRIED) {
        lastReply = verdict.replyOrReason();
        TimeMetric timer = timers.remove(verdict.outcome());
        if (timer != null) {
          timer.stopAndPublish();
        }
      }
    }
    return verdicts;
  }

  public void count(Outcome outcome) {
    counts.incrementAndGet(outcome.ordinal());
    Metric counter = counters.get(outcome);
    if (counter != null) {
      counter.increment();
    }
  }

  public Map<String, Long> counts() {
    Map<String, Long> byWord = new LinkedHashMap<>();
    OUTCOMES.forEach(outcome -> byWord.put(outcome.word(), counts.get(outcome.ordinal())));
    return byWord;
  }

  public @Nullable String lastReply() {
    return lastReply;
  }
}
