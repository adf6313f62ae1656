package org.masqroute.internal.engine;

import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.queue.operator.MailSummary;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.routing.CurrentRouting;
import org.masqroute.internal.queue.routing.RoutePauses;
import org.masqroute.internal.queue.routing.Routing;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.store.MailStore;
import org.masqroute.internal.queue.store.WaitingMail;
import org.masqroute.internal.transport.Verdict;

/**
 * The admin routes' JSON, as maps and lists. The field names are public: see docs/monitoring.md.
 */
final class AdminJson {
  private AdminJson() {}

  static Map<String, @Nullable Object> status(Engine engine) {
    CurrentRouting current = engine.routing();
    Routing routing = current.routing();
    MailStore.Count waiting = engine.waiting().count();
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("outgoing", engine.settings().outgoing());
    view.put("connection", routing.link());
    view.put("connection_overridden", current.linkChoice().byOperator());
    view.put("connections", routing.routes().connectionNames().stream().sorted().toList());
    view.put("loaded_at", current.files().loadedAt().truncatedTo(ChronoUnit.SECONDS).toString());
    view.put("reload_error", current.files().failure());
    view.put("waiting", waiting == null ? null : waiting.mails());
    view.put("oldest_seconds", waiting == null ? null : WaitingCounter.oldestSeconds(waiting));
    view.put(
        "routes",
        routing.active().values().stream()
            .map(route -> route(route, waiting == null ? null : waiting.byRoute()))
            .toList());
    return view;
  }

  private static Map<String, @Nullable Object> route(
      ActiveRoute route, @Nullable Map<String, Long> waiting) {
    Long since = route.pauses().byOperatorSince();
    List<RoutePauses.Pause> pauses = route.pauses().all();
    RoutePauses.Pause whole =
        pauses.stream().filter(p -> p.domain().isEmpty()).findAny().orElse(null);
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("route", route.name());
    view.put("state", whole == null && since == null ? "working" : "paused");
    view.put("paused_by_operator", since != null);
    view.put("paused_since", since == null ? null : time(since));
    view.put("paused_until", whole == null ? null : time(whole.until()));
    view.put(
        "pause_reason",
        since != null ? "paused by the operator" : whole == null ? null : whole.cause().reason());
    view.put(
        "paused_domains",
        pauses.stream().filter(p -> !p.domain().isEmpty()).map(AdminJson::domain).toList());
    view.put("open_connections", route.sender().connections().openConnections());
    view.put("waiting", waiting == null ? null : waiting.getOrDefault(route.name(), 0L));
    view.putAll(route.counters().counts());
    String reply = route.counters().lastReply();
    view.put("last_reply", reply);
    view.put("last_reply_at", reply == null ? null : time(route.counters().lastReplyAt()));
    return view;
  }

  private static Map<String, @Nullable Object> domain(RoutePauses.Pause pause) {
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("domain", pause.domain());
    view.put("paused_until", time(pause.until()));
    view.put("pause_reason", pause.cause().reason());
    return view;
  }

  /** One line for each route that is paused as a whole. A far domain's trouble is not ours. */
  static Stream<String> pauses(Engine engine) {
    return engine.routing().routing().active().values().stream()
        .flatMap(
            route ->
                route.pauses().isByOperator()
                    ? Stream.of(route.name() + " is paused by the operator")
                    : Stream.ofNullable(route.pauses().of(""))
                        .map(
                            p ->
                                route.name()
                                    + " is paused until "
                                    + time(p.until())
                                    + ": "
                                    + p.cause().reason()));
  }

  static Map<String, @Nullable Object> mail(MailSummary summary) {
    WaitingMail mail = summary.mail();
    MailSummary.HeldBy heldBy = summary.heldBy();
    MailState state = mail.state();
    long now = QueueClock.SYSTEM.now();
    long arrived = state.times().arrived();

    RecipientState first =
        state.recipients().stream().min(Comparator.comparing(a -> a.route() == null)).orElseThrow();
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("id", state.id());
    view.put("sender", state.sender().toString());
    view.put("recipients", state.recipients().stream().map(a -> a.address().toString()).toList());
    view.put("size", summary.size());
    view.put("subject", summary.subject());
    view.put("arrived_at", time(arrived));
    view.put("age_seconds", Math.max(0, now - arrived) / 1000);
    view.put("state", mail.phase().name().toLowerCase(Locale.ROOT));
    view.put("held_by", heldBy == null ? null : heldBy.name().toLowerCase(Locale.ROOT));
    view.put("retries", state.times().retries());
    putLast(view, first);

    view.put(
        "next_attempt", mail.phase() == WaitingMail.Phase.HELD ? null : time(mail.nextAttempt()));
    view.put(
        "details",
        state.recipients().stream()
            .map(each -> recipient(each, summary.waits().get(each.address())))
            .toList());
    return view;
  }

  private static Map<String, @Nullable Object> recipient(
      RecipientState recipient, MailSummary.@Nullable Wait wait) {
    Verdict verdict = recipient.verdict();
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("address", recipient.address().toString());
    view.put("outcome", verdict == null ? null : verdict.outcome().word());
    view.put("route", wait == null || wait.route().isEmpty() ? null : wait.route());
    view.put("on_hold", wait != null && wait.onHold());
    putLast(view, recipient);
    return view;
  }

  private static void putLast(Map<String, @Nullable Object> view, RecipientState recipient) {
    Verdict verdict = recipient.verdict();
    view.put("last_route", recipient.route());
    view.put("last_reply", verdict == null ? null : verdict.replyOrReason());
  }

  static String time(long time) {
    return QueueClock.SYSTEM.shown(time).truncatedTo(ChronoUnit.SECONDS).toString();
  }
}
