package org.masqroute.internal.engine;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import javax.mail.MessagingException;
import org.apache.mailet.Mail;
import org.apache.mailet.MailetContext;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.delivery.RouteSender;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.attempt.Attempts;
import org.masqroute.internal.queue.deciding.Planner;
import org.masqroute.internal.queue.ladder.LadderStore;
import org.masqroute.internal.queue.operator.OperatedQueue;
import org.masqroute.internal.queue.operator.UnindexedQueue;
import org.masqroute.internal.queue.reporting.Notices;
import org.masqroute.internal.queue.reporting.OutcomeLog;
import org.masqroute.internal.queue.reporting.Postmaster;
import org.masqroute.internal.queue.routing.ActiveRoutes;
import org.masqroute.internal.queue.routing.CurrentRouting;
import org.masqroute.internal.queue.scheduler.ScheduledStore;
import org.masqroute.internal.queue.settings.DeliverySettings;
import org.masqroute.internal.queue.settings.JamesServices;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.MailConverter;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.store.DeliveryParts;
import org.masqroute.internal.queue.store.MailStore;
import org.masqroute.internal.reload.LiveRoutes;
import org.masqroute.internal.transport.SharedSecrets;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One RouteDelivery at work. It puts the parts together, and starts and stops them. */
public final class Engine {
  private static final Logger LOG = LoggerFactory.getLogger(Engine.class);
  private static final long FILES_MILLIS = 2_000;
  private static final long LINK_MILLIS = 5_000;
  private static final long START_LOOK_MILLIS = 20;
  private static final Duration AFTER_CUTTING = Duration.ofSeconds(5);

  private final DeliverySettings settings;
  private final CurrentRouting routing;
  private final MailStore store;
  private final WaitingCounter waiting;
  private final CountDownLatch stopping = new CountDownLatch(1);

  Engine(DeliverySettings settings, JamesServices james, MailetContext context)
      throws MessagingException {
    this.settings = settings;
    QueueClock clock = QueueClock.SYSTEM;
    LiveRoutes files = load(settings);
    Postmaster postmaster = Postmaster.of(settings, james, files::current, context);
    OutcomeLog outcomes = new OutcomeLog(clock);
    SqlStore database = ScheduledStore.openDatabase(settings, james.queues());
    SharedSecrets secrets = database == null ? null : database.sharedSecrets();
    ActiveRoutes.SenderFactory senders =
        (route, options, limit) -> RouteSender.of(route, options.sharing(secrets), limit);
    routing =
        new CurrentRouting(files, new ActiveRoutes(settings, james.metrics(), clock, senders));
    DeliveryParts parts =
        new DeliveryParts(
            routing,
            new Planner(routing, clock, outcomes, settings),
            new Attempts(outcomes, james.metrics()),
            new Notices(settings, context, postmaster, outcomes.events()),
            outcomes,
            this::newState);
    store =
        database == null
            ? new LadderStore(settings, james, parts)
            : ScheduledStore.open(settings, database, james.queues(), parts);
    routing.onFlush(store::flush);
    waiting = new WaitingCounter(store);
  }

  private static LiveRoutes load(DeliverySettings settings) throws MessagingException {
    try {
      return LiveRoutes.load(settings.source());
    } catch (ConfigException e) {
      throw new MessagingException("RouteDelivery cannot use its routes:\n" + e.getMessage());
    }
  }

  /** Returns only when the mail is delivered, bounced or stored. */
  public void accept(Mail mail) {
    try {
      store.accept(mail, newState(mail));
    } finally {
      // An interrupted spooler would process the mail again, though it has been dealt with.
      Thread.interrupted();
    }
  }

  private MailState newState(Mail mail) {
    return MailConverter.newState(mail, routing.routing().basis(), QueueClock.SYSTEM.now());
  }

  DeliverySettings settings() {
    return settings;
  }

  CurrentRouting routing() {
    return routing;
  }

  MailStore store() {
    return store;
  }

  OperatedQueue queue() {
    return store instanceof ScheduledStore scheduled
        ? scheduled.queue()
        : new UnindexedQueue(store);
  }

  WaitingCounter waiting() {
    return waiting;
  }

  void start(BooleanSupplier jamesHasStarted) {
    repeat(
        "start",
        START_LOOK_MILLIS,
        () -> {
          if (!jamesHasStarted.getAsBoolean()) {
            return true;
          }
          store.start();
          return false;
        });
    watch("files", FILES_MILLIS, routing::pollFiles);
    watch("link", LINK_MILLIS, routing::pollLink);
  }

  /** Starts nothing new. Mail that still comes from the spool is only stored. */
  void stopStarting() {
    stopping.countDown();
    store.stopStarting();
    routing.retire();
  }

  /** Lets deliveries in flight end, and cuts those that outlast the grace. */
  void awaitDeliveries(Duration grace) throws InterruptedException {
    if (!store.awaitAttempts(grace)) {
      LOG.warn("Cutting off deliveries that are still under way; they will be tried again");
    }
    routing.close();
    store.awaitAttempts(AFTER_CUTTING);
  }

  private void watch(String name, long millis, Runnable look) {
    repeat(
        name,
        millis,
        () -> {
          try {
            look.run();
          } catch (RuntimeException e) {
            LOG.error("Cannot look at the {}", name, e);
          }
          return true;
        });
  }

  /** On a thread of its own, until the task says false or the engine stops. */
  private void repeat(String name, long millis, BooleanSupplier task) {
    Threads.start(
        name,
        () -> {
          try {
            boolean again = true;
            while (again && !stopping.await(millis, TimeUnit.MILLISECONDS)) {
              again = task.getAsBoolean();
            }
          } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
          }
        });
  }
}
