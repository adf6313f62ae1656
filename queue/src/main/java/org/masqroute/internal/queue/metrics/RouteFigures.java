package org.masqroute.internal.queue.metrics;

import java.util.Collections;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Verdict;

/** One route's counts and times since start-up. Their size does not depend on the mail. */
public final class RouteFigures {
  private static final long[] DELIVERY_MILLIS = {
    100,
    250,
    500,
    1_000,
    2_500,
    5_000,
    10_000,
    30_000,
    60_000,
    300_000,
    900_000,
    3_600_000,
    14_400_000,
    86_400_000,
    345_600_000
  };
  private static final long[] ATTEMPT_MILLIS = {
    25, 100, 250, 500, 1_000, 2_500, 10_000, 30_000, 120_000, 600_000
  };

  /** A far server chooses its codes, so it must not be able to make series without end. */
  private static final int MOST_REPLIES = 30;

  private static final ReplyCodes OTHER = new ReplyCodes("other", "other");

  private final QueueClock clock;
  private final Map<Outcome, Long> counts = new EnumMap<>(Outcome.class);
  private final Map<Outcome, LastHour> lastHour = new EnumMap<>(Outcome.class);
  private final Map<Outcome, Histogram> attempts = new EnumMap<>(Outcome.class);
  private final Map<ReplyCodes, Long> replies = new LinkedHashMap<>();
  private final Histogram timeToDelivery = new Histogram(DELIVERY_MILLIS);
  private long expired;

  private record ReplyCodes(String code, String dsn) {}

  /** Each of the outcomes is shown from the start, so that Prometheus sees its first increase. */
  public RouteFigures(QueueClock clock, List<Outcome> outcomes) {
    this.clock = clock;
    outcomes.forEach(outcome -> counts.put(outcome, 0L));
  }

  /** Counts a recipient of a mail that arrived at that time. */
  public synchronized void count(Outcome outcome, long arrived) {
    counts.merge(outcome, 1L, Long::sum);
    long now = clock.now();
    addToLastHour(outcome, now);
    if (outcome == Outcome.DELIVERED) {
      timeToDelivery.add(now - arrived);
    }
  }

  /** Counts a recipient that was bounced because its time or its retries ran out. */
  public synchronized void countExpired() {
    expired++;
    addToLastHour(Outcome.FAILED, clock.now());
  }

  private void addToLastHour(Outcome outcome, long now) {
    lastHour.computeIfAbsent(outcome, unused -> new LastHour()).add(now);
  }

  public synchronized void countAttempt(Outcome outcome, long millis) {
    attempts.computeIfAbsent(outcome, unused -> new Histogram(ATTEMPT_MILLIS)).add(millis);
  }

  /** Counts the codes of the verdict's reply, if it has one. The reply's words are not kept. */
  public synchronized void countReply(Verdict verdict) {
    String reply = verdict.reply();
    if (reply != null) {
      ReplyCodes codes =
          new ReplyCodes(reply.substring(0, Math.min(3, reply.length())), verdict.status());
      boolean room = replies.size() < MOST_REPLIES || replies.containsKey(codes);
      replies.merge(room ? codes : OTHER, 1L, Long::sum);
    }
  }

  /** The counts by the outcomes' words. */
  public synchronized Map<String, Long> counts() {
    Map<String, Long> byWord = new LinkedHashMap<>();
    counts.forEach((outcome, count) -> byWord.put(outcome.word(), count));
    return byWord;
  }

  /** Sixty counts, the oldest minute first, for each outcome that occurred in the last hour. */
  public synchronized Map<String, List<Integer>> lastHour(long now) {
    Map<String, List<Integer>> byWord = new LinkedHashMap<>();
    lastHour.forEach((outcome, minutes) -> byWord.put(outcome.word(), minutes.counts(now)));
    byWord.values().removeIf(minutes -> Collections.max(minutes) == 0);
    return byWord;
  }

  public synchronized void writeTo(PrometheusText text, Labels route) {
    counts()
        .forEach(
            (word, count) ->
                text.add(MetricName.RECIPIENTS_TOTAL, route.and("outcome", word), count));
    text.add(MetricName.RECIPIENTS_TOTAL, route.and("outcome", "expired"), expired);
    replies.forEach(
        (codes, count) ->
            text.add(
                MetricName.REPLIES_TOTAL,
                route.and("code", codes.code()).and("dsn", codes.dsn()),
                count));
    if (counts.containsKey(Outcome.DELIVERED)) {
      timeToDelivery.writeTo(text, MetricName.TIME_TO_DELIVERY_SECONDS, route);
    }
    attempts.forEach(
        (outcome, histogram) ->
            histogram.writeTo(
                text, MetricName.ATTEMPT_DURATION_SECONDS, route.and("outcome", outcome.word())));
  }
}
