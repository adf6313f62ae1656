package org.masqroute.internal.engine;

import com.google.inject.Inject;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import javax.mail.MessagingException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.explain.Explanation;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.queue.Removals;

/** What an operator can ask of, and tell, all RouteDelivery mailets of this node. */
public final class Controls {
  private final Engines engines;

  @Inject
  Controls(Engines engines) {
    this.engines = engines;
  }

  public boolean hasDeliveries() {
    return !engines.all().isEmpty();
  }

  public Map<String, Object> status() {
    return Map.of("deliveries", engines.all().stream().map(Views::status).toList());
  }

  /** Why the health check is degraded; empty if it is not. */
  public List<String> troubles() {
    List<String> troubles = new ArrayList<>();
    for (Engine engine : engines.all()) {
      String failure = engine.switchboard().files().failure();
      if (failure != null) {
        troubles.add("the route files were not reloaded: " + failure);
      }
      Views.pauses(engine).forEach(troubles::add);
    }
    return troubles;
  }

  public void listQueue(Consumer<Map<String, @Nullable Object>> visitor) throws MessagingException {
    for (Engine engine : engines.all()) {
      engine.ledger().list(state -> visitor.accept(Views.mail(state)));
    }
  }

  public Removals.Result remove(String id) throws MessagingException, InterruptedException {
    for (Engine engine : engines.all()) {
      Removals.Result result = engine.removals().remove(id);
      if (result != Removals.Result.NOT_FOUND) {
        return result;
      }
    }
    return Removals.Result.NOT_FOUND;
  }

  public void flush() {
    engines.all().forEach(engine -> engine.switchboard().flush());
  }

  /** The faults that keep old routes in force; empty if all files were taken. */
  public List<String> reload() {
    List<String> faults = new ArrayList<>();
    for (Engine engine : engines.all()) {
      try {
        engine.switchboard().reload();
      } catch (ConfigException e) {
        faults.add(e.getMessage());
      }
    }
    return faults;
  }

  /** Null means offline. */
  public void overrideConnection(@Nullable String name) {
    engines.all().forEach(engine -> engine.switchboard().overrideConnection(name));
  }

  public void followQuery() {
    engines.all().forEach(engine -> engine.switchboard().followQuery());
  }

  /**
   * By the routes and the connection that are in force.
   *
   * @param outgoing which mailet's; null for the first
   * @throws IllegalArgumentException for a sender that is no address, or an unknown mailet
   */
  public Map<String, ?> explain(
      @Nullable String outgoing,
      String sender,
      @Nullable HeaderBlock headers,
      List<String> recipients) {
    Routing routing =
        engines.all().stream()
            .filter(engine -> outgoing == null || engine.settings().outgoing().equals(outgoing))
            .findFirst()
            .orElseThrow(
                () -> new IllegalArgumentException("no RouteDelivery has that \"outgoing\""))
            .switchboard()
            .routing();
    Address from = Address.parse(sender, routing.routes().hostName());
    return Explanation.of(routing.routes(), routing.connection(), from, headers, recipients).json();
  }
}
