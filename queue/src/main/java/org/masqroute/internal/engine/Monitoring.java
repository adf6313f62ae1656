package org.masqroute.internal.engine;

import com.google.inject.Inject;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.queue.metrics.Labels;
import org.masqroute.internal.queue.metrics.MetricName;
import org.masqroute.internal.queue.metrics.PrometheusText;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.routing.CurrentRouting;
import org.masqroute.internal.queue.routing.RoutePauses;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.store.MailStore;

/** The figures of this node's RouteDelivery mailets, for Prometheus and for the status page. */
public final class Monitoring {
  /** Each route makes some sixty series. The routes after these share one name. */
  private static final int MOST_ROUTES = 200;

  private static final String OTHER_ROUTES = "(other)";

  private final Engines engines;

  @Inject
  Monitoring(Engines engines) {
    this.engines = engines;
  }

  /** In Prometheus's text format. */
  public String metrics() {
    PrometheusText text = new PrometheusText();
    engines.all().forEach(engine -> write(text, engine));
    return text.toString();
  }

  private static void write(PrometheusText text, Engine engine) {
    Labels delivery = Labels.NONE.and("outgoing", engine.settings().outgoing());
    MailStore.Count waiting = engine.waiting().count();
    // No sample is better than a zero that says all is well.
    if (waiting != null) {
      text.add(MetricName.WAITING_MAILS, delivery, waiting.mails());
      text.add(MetricName.WAITING_OLDEST_SECONDS, delivery, WaitingCounter.oldestSeconds(waiting));
    }
    CurrentRouting current = engine.routing();
    text.add(MetricName.RELOAD_FAILED, delivery, current.files().failure() == null ? 0 : 1);
    text.add(MetricName.STORE_TROUBLES, delivery, engine.store().troubles().size());
    current.withoutRoute().writeTo(text, delivery.and("route", ""));
    Map<String, Long> byRoute = waiting == null ? null : waiting.byRoute();
    for (ActiveRoute route : current.routing().active().values()) {
      boolean named = route.position() < MOST_ROUTES || route.name().equals(RecipientGroup.LOCAL);
      Labels labels = delivery.and("route", named ? route.name() : OTHER_ROUTES);
      route.counters().figures().writeTo(text, labels);
      List<RoutePauses.Pause> pauses = route.pauses().all();
      long domains = pauses.stream().filter(pause -> !pause.domain().isEmpty()).count();
      boolean byHand = route.pauses().isByOperator();
      text.add(MetricName.ROUTE_PAUSED, labels, byHand || pauses.size() > domains ? 1 : 0);
      text.add(MetricName.ROUTE_PAUSED_BY_HAND, labels, byHand ? 1 : 0);
      if (byRoute != null) {
        text.add(MetricName.ROUTE_WAITING_MAILS, labels, byRoute.getOrDefault(route.name(), 0L));
      }
      text.add(MetricName.ROUTE_PAUSED_DOMAINS, labels, domains);
      text.add(
          MetricName.ROUTE_OPEN_CONNECTIONS,
          labels,
          route.sender().connections().openConnections());
    }
  }

  /** The recipients of each of the last sixty minutes, as JSON: see docs/monitoring.md. */
  public Map<String, Object> lastHour() {
    long now = QueueClock.SYSTEM.now();
    List<Map<String, @Nullable Object>> routes = new ArrayList<>();
    for (Engine engine : engines.all()) {
      for (ActiveRoute route : engine.routing().routing().active().values()) {
        addBusy(routes, engine, route.name(), route.counters().figures().lastHour(now));
      }
      addBusy(routes, engine, null, engine.routing().withoutRoute().lastHour(now));
    }
    String time = QueueClock.SYSTEM.shown(now).truncatedTo(ChronoUnit.SECONDS).toString();
    return Map.of("now", time, "routes", routes);
  }

  private static void addBusy(
      List<Map<String, @Nullable Object>> routes,
      Engine engine,
      @Nullable String route,
      Map<String, List<Integer>> minutes) {
    if (!minutes.isEmpty()) {
      Map<String, @Nullable Object> view = new LinkedHashMap<>();
      view.put("outgoing", engine.settings().outgoing());
      view.put("route", route);
      view.putAll(minutes);
      routes.add(view);
    }
  }
}
