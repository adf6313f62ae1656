package org.masqroute.internal.queue.routing;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToIntBiFunction;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.online.OnlineQuery;
import org.masqroute.internal.queue.metrics.RouteFigures;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.reload.LiveRoutes;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.transport.Outcome;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds the {@link Routing} that is in force. It follows the route files and the link, and has
 * waiting mail tried again when either changes.
 */
public final class CurrentRouting {
  private static final Logger LOG = LoggerFactory.getLogger(CurrentRouting.class);

  private final LiveRoutes files;
  private final ActiveRoutes active;
  private final RouteFigures withoutRoute =
      new RouteFigures(QueueClock.SYSTEM, List.of(Outcome.FAILED, Outcome.UNROUTED));
  private volatile Runnable onFlush = () -> {};
  private boolean retired;
  private volatile Routing routing;
  private @Nullable String queried;

  private volatile LinkChoice choice = LinkChoice.BY_QUERY;

  public CurrentRouting(LiveRoutes files, ActiveRoutes active) {
    this.files = files;
    this.active = active;

    RouteSet routes = files.current();
    queried = OnlineQuery.ask(routes);
    routing = new Routing(routes, queried, active.build(routes));
  }

  public Routing routing() {
    return routing;
  }

  public LiveRoutes files() {
    return files;
  }

  /** The counts of recipients that no route has taken. */
  public RouteFigures withoutRoute() {
    return withoutRoute;
  }

  public LinkChoice linkChoice() {
    return choice;
  }

  /** Names what makes the waiting mail due after a reload, a new link or a flush. */
  public void onFlush(Runnable action) {
    onFlush = action;
  }

  /** Names what gives this node its share of the connections to a route and a domain. */
  public void shareConnections(ToIntBiFunction<String, String> share) {
    active.shareConnections(share);
  }

  /**
   * Names the routes that the operator has paused, each with the time. That outlasts reloads and
   * flushes.
   */
  public synchronized void setOperatorPauses(Map<String, Long> since) {
    active.setOperatorPauses(since);
  }

  public void pollFiles() {
    if (files.poll()) {
      adoptFiles();
    }
    for (ActiveRoute route : routing.active().values()) {
      route.limits().forgetIdle();
      route.pauses().forgetOld();
    }
  }

  public void reload() throws ConfigException {
    files.reload();
    adoptFiles();
  }

  public void pollLink() {
    if (!choice.byOperator()) {
      query(routing.routes());
      adoptLink();
    }
  }

  public void chooseLink(LinkChoice chosen) {
    if (!chosen.byOperator()) {
      query(routing.routes());
    }
    choice = chosen;
    // A hook names the link when it has come up, so mail is due even if we knew it.
    if (!adoptLink() && chosen.name() != null) {
      flush();
    }
  }

  /** Ends all pauses and makes all waiting mail due. */
  public void flush() {
    routing.active().values().forEach(route -> route.pauses().resume());
    onFlush.run();
  }

  public synchronized void retire() {
    retired = true;
    active.retireAll();
  }

  public synchronized void close() throws InterruptedException {
    active.closeAll();
  }

  /** Outside the lock: a slow query must hold up neither a reload nor a shutdown. */
  private void query(RouteSet routes) {
    String name = OnlineQuery.ask(routes);
    synchronized (this) {
      if (routes.online().equals(files.current().online())) {
        queried = name;
      }
    }
  }

  private void adoptFiles() {
    RouteSet routes = files.current();
    if (!routes.online().equals(routing.routes().online())) {
      // The old query's answer must not choose among the new routes.
      query(routes);
    }
    synchronized (this) {
      if (retired) {
        return;
      }
      RouteSet latest = files.current();
      routing = new Routing(latest, link(), active.build(latest));
      active.retireReplaced();
      flush();
    }
  }

  private synchronized boolean adoptLink() {
    String name = link();
    if (Objects.equals(name, routing.link())) {
      return false;
    }
    routing = new Routing(routing.routes(), name, routing.active());
    LOG.info("The link is now {}", name == null ? "offline" : Text.oneLine(name));
    if (name != null) {
      flush();
    }
    return true;
  }

  private @Nullable String link() {
    LinkChoice chosen = choice;
    return chosen.byOperator() ? chosen.name() : queried;
  }
}
