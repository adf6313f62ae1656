package org.masqroute.internal.engine;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.james.metrics.api.MetricFactory;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RouteSender;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.transport.RouteConnections;
import org.masqroute.internal.transport.TransportOptions;

/** Builds the stations for a set of routes, and sees the old ones out. Not thread-safe. */
final class Stations {
  private static final Limits LOCAL_LIMITS =
      new Limits(4, Integer.MAX_VALUE, Integer.MAX_VALUE, null);

  private final DeliverySettings settings;
  private final MetricFactory metrics;
  private final List<RouteConnections> replaced = new ArrayList<>();
  private Map<String, Station> current = Map.of();

  Stations(DeliverySettings settings, MetricFactory metrics) {
    this.settings = settings;
    this.metrics = metrics;
  }

  /** Call {@link #retireReplaced} once the result is in use. */
  Map<String, Station> build(RouteSet routes) {
    TransportOptions options = settings.transportOptions(routes.hostName());
    Map<String, Station> next = new LinkedHashMap<>();
    for (Route route : routes.all()) {
      String builtFrom = options + route.fingerprint() + route.smtp();
      add(next, route.name(), route.limits(), builtFrom, () -> RouteSender.of(route, options));
    }
    if (settings.deliversLocally()) {
      add(
          next,
          RecipientGroup.LOCAL,
          LOCAL_LIMITS,
          options + "" + routes.mda(),
          () -> local(routes, options));
    }
    replaced.removeIf(outlet -> outlet.openConnections() == 0);
    for (Station old : current.values()) {
      Station successor = next.get(old.name());
      if (successor == null || successor.carrier() != old.carrier()) {
        replaced.add(old.carrier().outlet());
      }
    }
    current = Collections.unmodifiableMap(next);
    return current;
  }

  void retireReplaced() {
    replaced.forEach(RouteConnections::retire);
  }

  void retireAll() {
    outlets().forEach(RouteConnections::retire);
  }

  /** Side by side, because each may wait a moment for its server. */
  void closeAll() throws InterruptedException {
    List<Thread> closing =
        outlets().stream().map(outlet -> Threads.named("close").newThread(outlet::close)).toList();
    closing.forEach(Thread::start);
    for (Thread thread : closing) {
      thread.join();
    }
  }

  private List<RouteConnections> outlets() {
    List<RouteConnections> all = new ArrayList<>(replaced);
    current.values().forEach(station -> all.add(station.carrier().outlet()));
    return all;
  }

  private void add(
      Map<String, Station> next,
      String name,
      Limits limits,
      String builtFrom,
      Supplier<RouteSender> carrier) {
    Station old = current.get(name);
    Gate gate = old == null ? new Gate(limits, settings.schedule()) : old.gate();
    gate.setLimits(limits);
    next.put(
        name,
        new Station(
            name,
            next.size(),
            old != null && old.builtFrom().equals(builtFrom) ? old.carrier() : carrier.get(),
            gate,
            old == null ? new Tally(metrics, name) : old.tally(),
            builtFrom));
  }

  private RouteSender local(RouteSet routes, TransportOptions options) {
    return settings.maildir() == null
        ? RouteSender.plain(new ToLocalProcessor())
        : RouteSender.local(routes.mda(), settings.maildir(), options);
  }
}
