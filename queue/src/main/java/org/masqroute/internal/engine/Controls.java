package org.masqroute.internal.engine;

import com.google.inject.Inject;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import javax.mail.MessagingException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.explain.Explanation;
import org.masqroute.internal.james.WatchedRoutes;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.LogLine;
import org.masqroute.internal.queue.operator.Refusal;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.routing.LinkChoice;
import org.masqroute.internal.queue.routing.Routing;
import org.masqroute.internal.queue.scheduler.ScheduledStore;
import org.masqroute.internal.queue.store.MailStore;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What an operator can ask of, and tell, all RouteDelivery mailets of this node. */
public final class Controls {
  private static final Logger LOG = LoggerFactory.getLogger("org.masqroute.outcome");

  private final Engines engines;

  @Inject
  Controls(Engines engines) {
    this.engines = engines;
  }

  public boolean hasDeliveries() {
    return !engines.all().isEmpty();
  }

  public Map<String, Object> status() {
    return Map.of("deliveries", engines.all().stream().map(AdminJson::status).toList());
  }

  /** Why the health check is degraded; empty if it is not. */
  public List<String> troubles() {
    List<String> troubles = new ArrayList<>();
    for (Engine engine : engines.all()) {
      String failure = engine.routing().files().failure();
      if (failure != null) {
        troubles.add("the route files were not reloaded: " + failure);
      }
      AdminJson.pauses(engine).forEach(troubles::add);
      for (ActiveRoute route : engine.routing().routing().active().values()) {
        String warning = route.sender().connections().warning();
        if (warning != null) {
          troubles.add(route.name() + ": " + warning);
        }
      }
      troubles.addAll(engine.store().troubles());
    }
    WatchedRoutes.failures()
        .forEach(
            failure -> troubles.add("a matcher or mailet did not reload its file: " + failure));
    return troubles;
  }

  public QueueControls queue() {
    return new QueueControls(
        engines.all().stream()
            .map(
                engine ->
                    new QueueControls.Source(
                        engine.settings().outgoing(),
                        engine.queue(),
                        engine.routing().routing(),
                        engine.settings().history()))
            .toList());
  }

  /**
   * Pauses or resumes the route that the parameter {@code route} names, in each mailet that has it.
   */
  public Map<String, Object> setPaused(Map<String, List<String>> values, boolean paused)
      throws MessagingException {
    String given = new QueueParameters(values, "route").required("route");
    Set<String> known = new LinkedHashSet<>();
    Map<ScheduledStore, String> found = new LinkedHashMap<>();
    for (Engine engine : engines.all()) {
      Set<String> names = new LinkedHashSet<>(engine.routing().routing().active().keySet());
      if (engine.store() instanceof ScheduledStore store) {
        names.addAll(store.pausedRoutes());
        Optional.ofNullable(QueueControls.routeNamed(names, given))
            .ifPresent(name -> found.put(store, name));
      } else if (QueueControls.routeNamed(names, given) != null) {
        throw Refusal.needsStore("keep a route paused");
      }
      known.addAll(names);
    }
    if (found.isEmpty()) {
      throw Refusal.notFound(QueueControls.noSuchRoute(known, given));
    }
    boolean changed = false;
    for (Map.Entry<ScheduledStore, String> route : found.entrySet()) {
      if (route.getKey().setPaused(route.getValue(), paused)) {
        changed = true;
        LOG.warn(
            "{}",
            new LogLine()
                .add("route", route.getValue())
                .add("status", paused ? "paused" : "resumed")
                .add("by", "operator"));
      }
    }
    return Map.of("route", found.values().iterator().next(), "paused", paused, "changed", changed);
  }

  public MailStore.Removal remove(String id) throws MessagingException, InterruptedException {
    for (Engine engine : engines.all()) {
      MailStore.Removal result = engine.store().remove(id);
      if (result != MailStore.Removal.NOT_FOUND) {
        return result;
      }
    }
    return MailStore.Removal.NOT_FOUND;
  }

  public void flush() {
    engines.all().forEach(engine -> engine.routing().flush());
  }

  /** The faults that keep old routes in force; empty if all files were taken. */
  public List<String> reload() {
    List<String> faults = new ArrayList<>(WatchedRoutes.reloadAll());
    for (Engine engine : engines.all()) {
      try {
        engine.routing().reload();
      } catch (ConfigException e) {
        faults.add(e.getMessage());
      }
    }
    return faults;
  }

  /** Null means offline. */
  public void overrideConnection(@Nullable String name) throws MessagingException {
    chooseLink(new LinkChoice(true, name));
  }

  public void followQuery() throws MessagingException {
    chooseLink(LinkChoice.BY_QUERY);
  }

  private void chooseLink(LinkChoice choice) throws MessagingException {
    for (Engine engine : engines.all()) {
      engine.store().rememberLink(choice);
      engine.routing().chooseLink(choice);
    }
  }

  /**
   * By the routes and the link that are in force.
   *
   * @param outgoing which mailet's; null for the first
   * @throws IllegalArgumentException for a sender that is no address, or an unknown mailet
   */
  public Map<String, ?> explain(
      @Nullable String outgoing,
      String sender,
      @Nullable String user,
      @Nullable HeaderBlock headers,
      List<String> recipients) {
    Routing routing =
        engines.all().stream()
            .filter(engine -> outgoing == null || engine.settings().outgoing().equals(outgoing))
            .findFirst()
            .orElseThrow(
                () -> new IllegalArgumentException("no RouteDelivery has that \"outgoing\""))
            .routing()
            .routing();
    Address from = Address.parse(sender, routing.routes().hostName());
    return Explanation.of(routing.routes(), routing.link(), from, user, headers, recipients).json();
  }
}
