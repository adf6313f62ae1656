package org.masqroute.internal.queue.ladder;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.apache.mailet.Attribute;
import org.apache.mailet.AttributeName;
import org.apache.mailet.AttributeValue;
import org.apache.mailet.Mail;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.queue.deciding.AttemptResult;
import org.masqroute.internal.queue.deciding.Plan;
import org.masqroute.internal.queue.deciding.Planner;
import org.masqroute.internal.queue.reporting.Failures;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.state.RetryTimes;

/**
 * Ends a mail's pass so that waiting for a link costs a recipient neither time nor retries. A mail
 * on James's queues has one age and one count of retries, and both run on while any recipient is
 * deferred. So a second attribute says how far each recipient that waited is behind them.
 */
public final class LinkWaits {
  private static final AttributeName ATTRIBUTE = AttributeName.of("org.masqroute.link_waits");
  private static final ObjectMapper JSON = new ObjectMapper();

  /** By how much a recipient's own age and retries are less than the mail's. */
  private record Lag(long millis, int retries) {
    static final Lag NONE = new Lag(0, 0);

    RetryTimes applyTo(RetryTimes times, int sign) {
      return new RetryTimes(
          times.arrived(),
          times.retries() - sign * retries,
          times.due(),
          times.nextAttempt(),
          times.passStarted(),
          times.warned(),
          times.held() + sign * millis,
          times.heldSince());
    }
  }

  private LinkWaits() {}

  /** Asks the planner once for each set of recipients that are equally old. */
  static AttemptResult endPass(Planner planner, LadderMail mail, Plan plan) {
    long now = QueueClock.SYSTEM.now();
    RetryTimes shared = mail.state().times().released(now);
    long age = now - shared.countsFrom();
    JsonNode stored = read(mail.mail(), mail.state());
    Map<Lag, List<RecipientState>> sets = new LinkedHashMap<>();
    sets.put(Lag.NONE, new ArrayList<>());
    for (RecipientState recipient : plan.walk().undelivered()) {
      Lag lag = lag(stored.path(recipient.address().toString()), age, shared.retries());
      sets.computeIfAbsent(lag, absent -> new ArrayList<>()).add(recipient);
    }

    ObjectNode entries = JSON.createObjectNode();
    List<AttemptResult> results = new ArrayList<>();
    sets.forEach(
        (lag, recipients) -> {
          mail.update(mail.state().with(lag.applyTo(shared, 1)));
          AttemptResult own = planner.endPass(mail, plan, recipients);
          for (RecipientState recipient : own.waiting()) {
            String address = recipient.address().toString();
            if (plan.walk().waitsForConnection(recipient)) {
              entries
                  .putObject(address)
                  .put("age", age - lag.millis())
                  .put("retries", shared.retries() - lag.retries());
            } else if (!lag.equals(Lag.NONE)) {
              entries
                  .putObject(address)
                  .put("younger_by", lag.millis())
                  .put("fewer_retries", lag.retries());
            }
          }
          RetryTimes times = lag.applyTo(own.times(), -1);
          results.add(new AttemptResult(own.failures(), own.waiting(), times, own.deadline()));
        });
    mail.update(mail.state().with(shared));

    AttemptResult result = results.size() == 1 ? results.get(0) : merge(results);
    // While all recipients wait for a link, the mail's own age stands still.
    if (!stored.isEmpty() || (!entries.isEmpty() && result.times().heldSince() == 0)) {
      String text = JSON.createObjectNode().set(mail.state().id(), entries).toString();
      mail.mail().setAttribute(new Attribute(ATTRIBUTE, AttributeValue.of(text)));
    }
    return result;
  }

  /** For a store that keeps times for each recipient: a state for each set that shares them. */
  public static List<MailState> separate(Mail mail, MailState state, long now) {
    JsonNode stored = read(mail, state);
    RetryTimes shared = state.times().released(now);
    Map<RetryTimes, List<RecipientState>> sets = new LinkedHashMap<>();
    for (RecipientState recipient : state.recipients()) {
      JsonNode entry = stored.path(recipient.address().toString());
      Lag lag = lag(entry, now - shared.countsFrom(), shared.retries());
      RetryTimes own = lag.applyTo(entry.has("age") ? shared : state.times(), 1);
      if (entry.has("age")) {
        own = own.scheduled(own.retries(), 0, now, own.warned()).holding(now);
      }
      sets.computeIfAbsent(own, absent -> new ArrayList<>()).add(recipient);
    }
    return sets.entrySet().stream()
        .map(set -> state.with(set.getKey()).with(set.getValue()))
        .toList();
  }

  private static Lag lag(JsonNode entry, long age, int retries) {
    return entry.has("age")
        ? new Lag(age - entry.path("age").asLong(), retries - entry.path("retries").asInt())
        : new Lag(entry.path("younger_by").asLong(), entry.path("fewer_retries").asInt());
  }

  /** The mail goes by the deferred recipients whose next attempt comes first. */
  private static AttemptResult merge(List<AttemptResult> results) {
    AttemptResult first =
        results.stream()
            .min(
                Comparator.comparing((AttemptResult result) -> result.times().heldSince() != 0)
                    .thenComparingLong(result -> result.times().nextAttempt()))
            .orElseThrow();
    RetryTimes times = first.times();
    long warned = results.stream().mapToLong(r -> r.times().warned()).max().orElseThrow();
    Instant retryUntil =
        results.stream()
            .filter(result -> !result.failures().delayed().isEmpty())
            .map(result -> result.failures().retryUntil())
            .filter(Objects::nonNull)
            .min(Comparator.naturalOrder())
            .orElse(null);
    return new AttemptResult(
        new Failures(
            all(results, result -> result.failures().refused()),
            all(results, result -> result.failures().expired()),
            all(results, result -> result.failures().delayed()),
            retryUntil),
        all(results, AttemptResult::waiting),
        times.scheduled(times.retries(), times.due(), times.nextAttempt(), warned),
        first.deadline());
  }

  private static List<RecipientState> all(
      List<AttemptResult> results, Function<AttemptResult, List<RecipientState>> part) {
    return results.stream().flatMap(result -> part.apply(result).stream()).toList();
  }

  /** Under the mail's id, since a copy that comes back through James keeps the attribute. */
  private static JsonNode read(Mail mail, MailState state) {
    String text =
        mail.getAttribute(ATTRIBUTE)
            .flatMap(attribute -> attribute.getValue().valueAs(String.class))
            .orElse("{}");
    try {
      return JSON.readTree(text).path(state.id());
    } catch (JsonProcessingException damaged) {
      return JSON.missingNode();
    }
  }
}
