package org.masqroute.internal.engine;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.queue.MailState;
import org.masqroute.internal.transport.Verdict;

/**
 * The admin routes' JSON, as maps and lists. The field names are public: see docs/monitoring.md.
 */
final class Views {
  private Views() {}

  static Map<String, @Nullable Object> status(Engine engine) {
    Switchboard board = engine.switchboard();
    Routing routing = board.routing();
    Census.Count waiting = engine.census().count();
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("outgoing", engine.settings().outgoing());
    view.put("connection", routing.connection());
    view.put("connection_overridden", board.isOverridden());
    view.put("connections", routing.routes().connectionNames().stream().sorted().toList());
    view.put("loaded_at", time(board.files().loadedAt()));
    view.put("reload_error", board.files().failure());
    view.put("waiting", waiting == null ? null : waiting.mails());
    view.put("oldest_seconds", waiting == null ? null : waiting.oldestAgeSeconds());
    view.put("routes", routing.stations().values().stream().map(Views::route).toList());
    return view;
  }

  private static Map<String, @Nullable Object> route(Station station) {
    List<Gate.Pause> pauses = station.gate().pauses();
    Gate.Pause whole = pauses.stream().filter(p -> p.domain().isEmpty()).findAny().orElse(null);
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("route", station.name());
    view.put("state", whole == null ? "working" : "paused");
    view.put("paused_until", whole == null ? null : time(whole.until()));
    view.put("pause_reason", whole == null ? null : whole.cause().reason());
    view.put(
        "paused_domains",
        pauses.stream().filter(p -> !p.domain().isEmpty()).map(Views::domain).toList());
    view.put("open_connections", station.carrier().outlet().openConnections());
    view.putAll(station.tally().counts());
    view.put("last_reply", station.tally().lastReply());
    return view;
  }

  private static Map<String, @Nullable Object> domain(Gate.Pause pause) {
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("domain", pause.domain());
    view.put("paused_until", time(pause.until()));
    view.put("pause_reason", pause.cause().reason());
    return view;
  }

  /** One line for each route that is paused as a whole. A far domain's trouble is not ours. */
  static Stream<String> pauses(Engine engine) {
    return engine.switchboard().routing().stations().values().stream()
        .flatMap(
            station ->
                Stream.ofNullable(station.gate().pause(""))
                    .map(
                        p ->
                            station.name()
                                + " is paused until "
                                + time(p.until())
                                + ": "
                                + p.cause().reason()));
  }

  static Map<String, @Nullable Object> mail(MailState state) {
    long now = System.currentTimeMillis();
    long arrived = state.timeline().arrived();
    boolean resting = state.restsUntil() != 0;
    boolean offline = resting && state.timeline().due() == 0;
    RecipientState first =
        state.addressees().stream().min(Comparator.comparing(a -> a.route() == null)).orElseThrow();
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("id", state.id());
    view.put("sender", state.sender().toString());
    view.put("recipients", state.addressees().stream().map(a -> a.address().toString()).toList());
    view.put("arrived_at", time(Instant.ofEpochMilli(arrived)));
    view.put("age_seconds", Math.max(0, now - arrived) / 1000);
    view.put("state", offline ? "held" : resting ? "deferred" : "active");
    view.put("retries", state.timeline().retries());
    putLast(view, first);
    long next = resting ? state.timeline().nextAttempt() : now;
    view.put("next_attempt", offline ? null : time(Instant.ofEpochMilli(next)));
    view.put("details", state.addressees().stream().map(Views::recipient).toList());
    return view;
  }

  private static Map<String, @Nullable Object> recipient(RecipientState addressee) {
    Verdict verdict = addressee.verdict();
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("address", addressee.address().toString());
    view.put("outcome", verdict == null ? null : verdict.outcome().word());
    putLast(view, addressee);
    return view;
  }

  private static void putLast(Map<String, @Nullable Object> view, RecipientState addressee) {
    Verdict verdict = addressee.verdict();
    view.put("last_route", addressee.route());
    view.put("last_reply", verdict == null ? null : verdict.replyOrReason());
  }

  static String time(Instant instant) {
    return instant.truncatedTo(ChronoUnit.SECONDS).toString();
  }
}
