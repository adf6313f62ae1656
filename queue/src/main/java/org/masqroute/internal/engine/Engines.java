package org.masqroute.internal.engine;

import com.google.inject.Inject;
import com.google.inject.Singleton;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import javax.mail.MessagingException;
import org.apache.mailet.MailetContext;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.queue.settings.DeliverySettings;
import org.masqroute.internal.queue.settings.JamesServices;
import org.masqroute.internal.queue.store.MailStore;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The engines of one James, shared by its RouteDelivery mailets, admin routes and health check. */
@Singleton
public final class Engines {
  private static final Logger LOG = LoggerFactory.getLogger(Engines.class);
  private static final Duration GRACE = Duration.ofSeconds(20);

  private final JamesServices james;

  /** Once for each mailet that uses it. */
  private final List<Engine> inUse = new CopyOnWriteArrayList<>();

  @Inject
  Engines(JamesServices james) {
    this.james = james;
  }

  /** Mailets with the same parameters share an engine. No others may share a queue. */
  public synchronized Engine open(DeliverySettings settings, MailetContext context)
      throws MessagingException {
    for (Engine engine : all()) {
      if (engine.settings().equals(settings)) {
        inUse.add(engine);
        return engine;
      }
      if (!Collections.disjoint(queueNames(engine.settings()), queueNames(settings))) {
        throw new MessagingException(
            "RouteDelivery: two mailets with different parameters use the same queue, and would"
                + " send each other's mail; give each its own \"outgoing\"");
      }
    }
    Engine engine = new Engine(settings, james, context);
    inUse.add(engine);
    james
        .gauges()
        .register(
            "masqroute.waiting.mails", () -> counts().mapToLong(MailStore.Count::mails).sum());
    james
        .gauges()
        .register(
            "masqroute.waiting.oldest_seconds",
            () -> counts().mapToLong(WaitingCounter::oldestSeconds).max().orElse(0));
    james
        .gauges()
        .register("masqroute.paused", () -> all().stream().flatMap(AdminJson::pauses).count());
    engine.start(james::hasStarted);
    return engine;
  }

  public synchronized void close(Engine engine) {
    if (inUse.remove(engine) && !inUse.contains(engine)) {
      drain(List.of(engine));
      engine.store().close();
    }
  }

  /** Lets deliveries in flight end, within a bounded time. Afterwards mail is only stored. */
  public void drain() {
    drain(all());
  }

  /** For a signal, which has nobody to answer: faults go to the log. */
  public void reload() {
    for (Engine engine : all()) {
      try {
        engine.routing().reload();
      } catch (ConfigException e) {
        LOG.debug("The files have reported their own fault", e);
      }
    }
  }

  List<Engine> all() {
    return inUse.stream().distinct().toList();
  }

  private static void drain(List<Engine> engines) {
    engines.forEach(Engine::stopStarting);
    try {
      for (Engine engine : engines) {
        engine.awaitDeliveries(GRACE);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private Stream<MailStore.Count> counts() {
    return all().stream().map(engine -> engine.waiting().count()).filter(Objects::nonNull);
  }

  private static List<String> queueNames(DeliverySettings settings) {
    List<String> names = new ArrayList<>(settings.takeOver());
    names.add(settings.outgoing());
    return names;
  }
}
