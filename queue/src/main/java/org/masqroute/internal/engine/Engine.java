package org.masqroute.internal.engine;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.function.BooleanSupplier;
import javax.mail.MessagingException;
import org.apache.mailet.Mail;
import org.apache.mailet.MailetContext;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.Job;
import org.masqroute.internal.queue.Ledger;
import org.masqroute.internal.queue.Removals;
import org.masqroute.internal.queue.Shelves;
import org.masqroute.internal.reload.LiveRoutes;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One RouteDelivery at work: its parts, put together, started and stopped. */
public final class Engine {
  private static final Logger LOG = LoggerFactory.getLogger(Engine.class);
  private static final long FILES_MILLIS = 2_000;
  private static final long CONNECTION_MILLIS = 5_000;
  private static final long START_LOOK_MILLIS = 20;
  private static final Duration AFTER_CUTTING = Duration.ofSeconds(5);

  private final DeliverySettings settings;
  private final Alarm alarm = new Alarm();
  private final ExecutorService workers = Executors.newCachedThreadPool(Threads.named("delivery"));
  private final Shelves shelves;
  private final Reader.Desk desk;
  private final Census census;

  /** Half of the spooler's threads, so that a route that hangs cannot stop the spool. */
  private final Semaphore spoolerThreads;

  Engine(DeliverySettings settings, James james, MailetContext context) throws MessagingException {
    this.settings = settings;
    LiveRoutes files = load(settings);
    Postmaster postmaster = Postmaster.of(settings, james, files.current().hostName());
    shelves = new Shelves(james.queues(), settings.outgoing(), settings.takeOver());
    Switchboard switchboard =
        new Switchboard(files, new Stations(settings, james.metrics()), alarm);
    Ledger ledger = new Ledger(shelves);
    Removals removals = new Removals(shelves, ledger, alarm::ring);
    Planner planner = new Planner(switchboard, removals, alarm, settings.deliversLocally());
    Notices notices = new Notices(settings, context, postmaster);
    Clerk clerk = new Clerk(shelves, notices, settings.schedule(), alarm);
    Dispatcher dispatcher =
        new Dispatcher(
            planner, clerk, shelves, removals, workers, james.metrics().generate("outgoingMails"));
    desk =
        new Reader.Desk(
            ledger, removals, switchboard, planner, dispatcher, clerk, postmaster, alarm, workers);
    census = new Census(ledger, workers);
    spoolerThreads = new Semaphore(james.spoolerThreads() / 2);
  }

  private static LiveRoutes load(DeliverySettings settings) throws MessagingException {
    try {
      return LiveRoutes.load(settings.source());
    } catch (ConfigException e) {
      throw new MessagingException("RouteDelivery cannot use its routes:\n" + e.getMessage());
    }
  }

  /**
   * Returns only when the mail is delivered, bounced or stored. On a quick route it leaves at once,
   * while the spool still holds it, which spares a second durable hop.
   */
  public void accept(Mail mail) {
    Job job = desk.ledger().fromSpool(mail, desk.switchboard().routing().basis());
    boolean mayDeliver = spoolerThreads.tryAcquire();
    Planner.Reach reach = mayDeliver ? Planner.Reach.QUICK : Planner.Reach.NONE;
    try {
      desk.guarded(job, () -> desk.dispatcher().run(job, desk.planner().plan(job, reach), reach));
    } finally {
      if (mayDeliver) {
        spoolerThreads.release();
      }
      // An interrupted spooler would process the mail again, though it has been dealt with.
      Thread.interrupted();
    }
  }

  DeliverySettings settings() {
    return settings;
  }

  Switchboard switchboard() {
    return desk.switchboard();
  }

  Ledger ledger() {
    return desk.ledger();
  }

  Removals removals() {
    return desk.removals();
  }

  Census census() {
    return census;
  }

  void start(BooleanSupplier jamesHasStarted) {
    long now = System.currentTimeMillis();
    List<Reader> readers = new ArrayList<>();
    shelves.intakes().forEach(shelf -> readers.add(new Reader.OfIntake(shelf, desk)));
    shelves.lanes().forEach(shelf -> readers.add(new LaneReader(shelf, false, desk)));
    shelves.slowLanes().forEach(shelf -> readers.add(new LaneReader(shelf, true, desk)));
    shelves.rungs().forEach(rung -> readers.add(new RungReader(rung, now, desk)));
    repeat(
        "start",
        START_LOOK_MILLIS,
        () -> {
          if (!jamesHasStarted.getAsBoolean()) {
            return true;
          }
          readers.forEach(reader -> Threads.named(reader.shelf.name()).newThread(reader).start());
          return false;
        });
    watch("files", FILES_MILLIS, desk.switchboard()::lookAtFiles);
    watch("connection", CONNECTION_MILLIS, desk.switchboard()::lookAtConnection);
  }

  /** Starts nothing new. Mail that still comes from the spool is only stored. */
  void stopStarting() {
    alarm.close();
    shelves.stopReading();
    desk.switchboard().retire();
  }

  /** Lets deliveries in flight end, and cuts those that outlast the grace. */
  void awaitDeliveries(Duration grace) throws InterruptedException {
    if (!desk.ledger().awaitJobs(grace)) {
      LOG.warn("Cutting off deliveries that are still under way; they will be tried again");
    }
    desk.switchboard().close();
    desk.ledger().awaitJobs(AFTER_CUTTING);
  }

  void closeQueues() {
    shelves.close();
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

  /** On a thread of its own, until the task says false or the engine closes. */
  private void repeat(String name, long millis, BooleanSupplier task) {
    Runnable loop =
        () -> {
          try {
            do {
              alarm.sleep(millis);
            } while (!alarm.isClosing() && task.getAsBoolean());
          } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
          }
        };
    Threads.named(name).newThread(loop).start();
  }
}
