package org.masqroute.internal.engine;

import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.online.OnlineQuery;
import org.masqroute.internal.reload.LiveRoutes;
import org.masqroute.internal.route.RouteSet;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the routing current with the files and the connection, and wakes mail when it changes. */
final class Switchboard {
  private static final Logger LOG = LoggerFactory.getLogger(Switchboard.class);

  private final LiveRoutes files;
  private final Stations stations;
  private final Alarm alarm;
  private volatile Routing routing;
  private @Nullable String queried;

  /** Null: the query decides. Empty: offline. */
  private volatile @Nullable Optional<String> override;

  Switchboard(LiveRoutes files, Stations stations, Alarm alarm) {
    this.files = files;
    this.stations = stations;
    this.alarm = alarm;
    RouteSet routes = files.current();
    queried = OnlineQuery.ask(routes);
    routing = new Routing(routes, queried, stations.build(routes));
  }

  Routing routing() {
    return routing;
  }

  LiveRoutes files() {
    return files;
  }

  boolean isOverridden() {
    return override != null;
  }

  void lookAtFiles() {
    if (files.poll()) {
      adoptFiles();
    }
    routing.stations().values().forEach(station -> station.gate().forgetIdle());
  }

  void reload() throws ConfigException {
    files.reload();
    adoptFiles();
  }

  void lookAtConnection() {
    if (override == null) {
      query(routing.routes());
      adoptConnection();
    }
  }

  /** Null means offline. */
  void overrideConnection(@Nullable String name) {
    override = Optional.ofNullable(name);
    // A hook names the connection when the link has come up, so mail is due even if we knew it.
    if (!adoptConnection() && name != null) {
      flush();
    }
  }

  void followQuery() {
    query(routing.routes());
    override = null;
    adoptConnection();
  }

  void flush() {
    routing.stations().values().forEach(station -> station.gate().resume());
    alarm.flush();
  }

  synchronized void retire() {
    stations.retireAll();
  }

  synchronized void close() throws InterruptedException {
    stations.closeAll();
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
      if (alarm.isClosing()) {
        return;
      }
      RouteSet latest = files.current();
      routing = new Routing(latest, connection(), stations.build(latest));
      stations.retireReplaced();
      flush();
    }
  }

  private synchronized boolean adoptConnection() {
    String name = connection();
    if (Objects.equals(name, routing.connection())) {
      return false;
    }
    routing = new Routing(routing.routes(), name, routing.stations());
    LOG.info("The connection is now {}", name == null ? "offline" : Text.oneLine(name));
    if (name != null) {
      flush();
    }
    return true;
  }

  private @Nullable String connection() {
    Optional<String> chosen = override;
    return chosen == null ? queried : chosen.orElse(null);
  }
}
