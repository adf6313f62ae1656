package org.masqroute.internal.queue.routing;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToIntBiFunction;
import org.apache.james.metrics.api.MetricFactory;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RouteSender;
import org.masqroute.internal.pipe.AliasTransport;
import org.masqroute.internal.pipe.LocalTransport;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.settings.DeliverySettings;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.SmtpSettings;
import org.masqroute.internal.transport.ConnectionLimit;
import org.masqroute.internal.transport.RouteConnections;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.TransportOptions;

/**
 * Makes an {@link ActiveRoute} for each route of a loaded configuration, and closes the connections
 * of the routes that a reload has replaced. Not thread-safe.
 */
public final class ActiveRoutes {
  private static final Limits LOCAL_LIMITS =
      new Limits(4, Integer.MAX_VALUE, Integer.MAX_VALUE, null);

  private final DeliverySettings settings;
  private final MetricFactory metrics;
  private final QueueClock clock;
  private final SenderFactory senders;
  private final List<RouteConnections> replaced = new ArrayList<>();
  private Map<String, ActiveRoute> current = Map.of();
  private Map<String, Long> operatorPauses = Map.of();

  private volatile ToIntBiFunction<String, String> share = (route, domain) -> Integer.MAX_VALUE;

  /** Makes what sends a route's mail. */
  @FunctionalInterface
  public interface SenderFactory {
    RouteSender of(Route route, TransportOptions options, ConnectionLimit limit);
  }

  public ActiveRoutes(
      DeliverySettings settings, MetricFactory metrics, QueueClock clock, SenderFactory senders) {
    this.senders = senders;
    this.clock = clock;
    this.settings = settings;
    this.metrics = metrics;
  }

  /** Call {@link #retireReplaced} once the result is in use. */
  Map<String, ActiveRoute> build(RouteSet routes) {
    TransportOptions options = settings.transportOptions(routes.hostName());
    Map<String, ActiveRoute> next = new LinkedHashMap<>();
    for (Route route : routes.all()) {
      String builtFrom = options + route.fingerprint() + route.smtp();
      add(
          next,
          route.name(),
          route.isDirect(),
          server(route),
          route.limits(),
          builtFrom,
          limit -> senders.of(route, options, limit));
    }
    if (settings.deliversLocally() || routes.aliases().file() != null) {
      add(
          next,
          RecipientGroup.LOCAL,
          false,
          "",
          LOCAL_LIMITS,
          options + routes.fingerprint(),
          limit -> local(routes, options));
    }
    replaced.removeIf(each -> each.openConnections() == 0);
    for (ActiveRoute old : current.values()) {
      ActiveRoute successor = next.get(old.name());
      if (successor == null || successor.sender() != old.sender()) {
        replaced.add(old.sender().connections());
      }
    }
    current = Collections.unmodifiableMap(next);
    setOperatorPauses(operatorPauses);
    return current;
  }

  void shareConnections(ToIntBiFunction<String, String> ofRouteAndDomain) {
    share = ofRouteAndDomain;
  }

  void setOperatorPauses(Map<String, Long> since) {
    operatorPauses = since;
    current.forEach((name, route) -> route.pauses().setByOperator(since.get(name)));
  }

  void retireReplaced() {
    replaced.forEach(RouteConnections::retire);
  }

  void retireAll() {
    connections().forEach(RouteConnections::retire);
  }

  /** Side by side, because each may wait a moment for its server. */
  void closeAll() throws InterruptedException {
    List<Thread> closing =
        connections().stream().map(each -> Threads.named("close").newThread(each::close)).toList();
    closing.forEach(Thread::start);
    for (Thread thread : closing) {
      thread.join();
    }
  }

  private List<RouteConnections> connections() {
    List<RouteConnections> all = new ArrayList<>(replaced);
    current.values().forEach(route -> all.add(route.sender().connections()));
    return all;
  }

  private void add(
      Map<String, ActiveRoute> next,
      String name,
      boolean direct,
      String server,
      Limits limits,
      String builtFrom,
      Function<ConnectionLimit, RouteSender> newSender) {
    ActiveRoute old = current.get(name);
    RouteLimits room = old == null ? new RouteLimits(limits, clock) : old.limits();
    room.configure(limits);
    room.shareWithOtherNodes(domain -> share.applyAsInt(name, domain));
    // Connections that are still open to the route's former server are no load on the new one.
    ConnectionLimit connections =
        old == null || !old.server().equals(server)
            ? new ConnectionLimit(room::connections)
            : old.connections();
    connections.changed();
    next.put(
        name,
        new ActiveRoute(
            name,
            next.size(),
            direct,
            server,
            old != null && old.builtFrom().equals(builtFrom)
                ? old.sender()
                : newSender.apply(connections),
            room,
            connections,
            old == null ? new RoutePauses(settings.schedule(), clock) : old.pauses(),
            old == null ? new RouteCounters(metrics, name) : old.counters(),
            builtFrom));
  }

  private static String server(Route route) {
    SmtpSettings smtp = route.smtp();
    return smtp == null ? "" : smtp.host() + " " + smtp.port() + " " + smtp.wrapper();
  }

  private RouteSender local(RouteSet routes, TransportOptions options) {
    Transport mailboxes =
        settings.maildir() == null
            ? new LocalProcessorTransport()
            : new LocalTransport(settings.maildir(), routes.local()::mdaFor, options);
    return RouteSender.plain(new AliasTransport(routes.local(), mailboxes, options));
  }
}
