package org.masqroute.internal.queue.routing;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.apache.james.metrics.api.Metric;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.metrics.api.TimeMetric;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.metrics.RouteFigures;
import org.masqroute.internal.queue.state.QueueClock;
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
  private final RouteFigures figures;
  private volatile @Nullable String lastReply;
  private volatile long lastReplyAt;

  RouteCounters(MetricFactory metrics, String route) {
    this.metrics = metrics;
    this.figures = new RouteFigures(QueueClock.SYSTEM, OUTCOMES);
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
    long began = System.nanoTime();
    List<Verdict> verdicts = attempt.get();
    long millis = TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - began);
    for (Verdict verdict : verdicts) {
      if (verdict.trouble() != Trouble.NOT_TRIED) {
        lastReplyAt = QueueClock.SYSTEM.now();
        lastReply = verdict.replyOrReason();
        figures.countReply(verdict);
        TimeMetric timer = timers.remove(verdict.outcome());
        if (timer != null) {
          timer.stopAndPublish();
          figures.countAttempt(verdict.outcome(), millis);
        }
      }
    }
    return verdicts;
  }

  /** Counts a recipient of a mail that arrived at that time. */
  public void count(Outcome outcome, long arrived) {
    figures.count(outcome, arrived);
    Metric counter = counters.get(outcome);
    if (counter != null) {
      counter.increment();
    }
  }

  public Map<String, Long> counts() {
    return figures.counts();
  }

  public RouteFigures figures() {
    return figures;
  }

  public @Nullable String lastReply() {
    return lastReply;
  }

  /** Means nothing while there is no last reply. */
  public long lastReplyAt() {
    return lastReplyAt;
  }
}
