package org.masqroute.internal.queue.scheduler;

import com.google.common.util.concurrent.Uninterruptibles;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.jobs.Claims;
import org.masqroute.internal.queue.jobs.InstructedJobs;
import org.masqroute.internal.queue.jobs.Instruction;
import org.masqroute.internal.queue.jobs.JobRows;
import org.masqroute.internal.queue.jobs.MailRows;
import org.masqroute.internal.queue.jobs.Repair;
import org.masqroute.internal.queue.operator.ActionCount;
import org.masqroute.internal.queue.operator.ActionRequest;
import org.masqroute.internal.queue.operator.OperatorPauses;
import org.masqroute.internal.queue.operator.Outlook;
import org.masqroute.internal.queue.operator.QueueActions;
import org.masqroute.internal.queue.operator.Selection;
import org.masqroute.internal.queue.operator.StoredQueue;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.routing.LinkChoice;
import org.masqroute.internal.queue.settings.DeliverySettings;
import org.masqroute.internal.queue.spool.Spool;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.store.DeliveryParts;
import org.masqroute.internal.queue.store.MailStore;
import org.masqroute.internal.queue.store.WaitingMail;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one RouteDelivery's waiting mail in a SQL store. A mail's message is written once, and its
 * recipients wait in small jobs, one for each destination, which the {@link Scheduler} starts.
 */
public final class ScheduledStore implements MailStore {
  private static final Logger LOG = LoggerFactory.getLogger(ScheduledStore.class);

  private static final Duration STALLED = Duration.ofMinutes(2);

  private final DeliverySettings settings;
  private final SqlStore store;
  private final MailQueueFactory<?> jamesQueues;
  private final DeliveryParts parts;

  private final Executor executor;
  private final Workers workers;
  private final SharedState shared;
  private final MailRows mails;
  private final StoredQueue queue;
  private final Repair repair;
  private final Admission admission;
  private final Scheduler scheduler;
  private final AtomicBoolean rebuilt = new AtomicBoolean(true);
  private volatile long lastStep;
  private volatile @Nullable String stepFailure;
  private volatile long mailsThatLostRows;
  private @Nullable TakeOver takeOver;

  ScheduledStore(
      DeliverySettings settings,
      SqlStore store,
      MailQueueFactory<?> jamesQueues,
      DeliveryParts parts,
      QueueClock clock,
      Executor executor)
      throws StoreException {
    this.settings = settings;
    this.store = store;
    this.jamesQueues = jamesQueues;
    this.parts = parts;

    this.executor = executor;
    String outgoing = settings.outgoing();
    JobRows rows = new JobRows(store, outgoing, parts.outcomes(), clock);
    Claims claims = new Claims(outgoing, store.node().number());
    RateCounts rates = new RateCounts(store.node(), outgoing, claims, clock);
    workers = new Workers(executor);
    shared = new SharedState(store, outgoing, parts.routing(), clock);
    JobRunner runner = new JobRunner(store, settings, parts, rows, shared, rates, workers, clock);
    mails = new MailRows(store.database(), store.messages(), outgoing);
    OperatorPauses pauses = shared.operatorPauses();
    queue =
        new StoredQueue(
            store.database(),
            mails,
            () ->
                new Outlook(
                    parts.routing().routing(), shared.flushes(), pauses.paused(), clock.now()),
            new QueueActions(
                store,
                new InstructedJobs(store.messages(), rows, outgoing),
                parts.outcomes(),
                pauses::endTroublePauses));
    store.history().keepWithin(settings.history());
    if (settings.history().keepsAny()) {
      parts.outcomes().events().keepIn(store.history());
    }
    repair = new Repair(store, rows, outgoing, parts.newState());
    admission = new Admission(store, parts, rows, shared, workers, runner, clock);
    scheduler =
        new Scheduler(
            store, settings, parts.routing(), claims, shared, rates, workers, runner, clock);
    lastStep = System.nanoTime();
    store.listen(this::hear);
  }

  /**
   * Opens the database that the {@code store} parameter names, or else shares that of James's
   * queues. Null if there is neither.
   */
  public static @Nullable SqlStore openDatabase(
      DeliverySettings settings, MailQueueFactory<?> jamesQueues) throws StoreException {
    if (settings.store() != null) {
      return SqlStore.postgres(settings.store(), 0);
    }
    return jamesQueues instanceof Spool spool ? spool.store() : null;
  }

  /** Keeps the mail in the result of {@link #openDatabase}. */
  public static ScheduledStore open(
      DeliverySettings settings,
      SqlStore store,
      MailQueueFactory<?> jamesQueues,
      DeliveryParts parts)
      throws StoreException {
    Executor threads =
        new ThreadPoolExecutor(
            0,
            Integer.MAX_VALUE,
            10,
            TimeUnit.SECONDS,
            new SynchronousQueue<>(),
            Threads.named("delivery"));
    return new ScheduledStore(settings, store, jamesQueues, parts, QueueClock.SYSTEM, threads);
  }

  private void hear(Database.News news) {
    switch (news) {
      case SETTINGS -> scheduler.otherNodeChangedSettings();
      case REBUILT -> {
        rebuilt.set(true);
        workers.doubtClaims();
      }
      default -> {}
    }
    if (news != Database.News.SPOOL) {
      workers.wakeScheduler();
    }
  }

  @Override
  public void accept(Mail mail, MailState state) {
    admission.accept(mail, state);
  }

  @Override
  public synchronized void start() {
    if (workers.isStopping()) {
      return;
    }
    Threads.start("scheduler", this::schedule);
    takeOver = new TakeOver(settings, jamesQueues, admission::takeOver, executor);
    if (store.database().isShared()) {
      // PostgreSQL takes a page of zeros for an empty one, and says nothing of the lost rows.
      executor.execute(this::lookForLostRows);
    }
  }

  private void lookForLostRows() {
    try {
      mailsThatLostRows = repair.run();
    } catch (StoreException e) {
      LOG.warn("Cannot check the store for lost rows: {}", e.getMessage());
    }
  }

  private void schedule() {
    while (!workers.isStopping()) {
      long began = System.nanoTime();
      long sleep = Scheduler.LOOK_MILLIS;
      try {
        sleep = step();
        stepFailure = null;
      } catch (StoreException | RuntimeException e) {
        String cause =
            Text.oneLine(e instanceof StoreException ? "" + e.getMessage() : e.toString());
        if (stepFailure == null && !workers.isStopping()) {
          LOG.error("Waiting mail cannot be started; trying again: {}", cause);
          LOG.debug("The scheduler's failure", e);
        }
        stepFailure = cause;
        Uninterruptibles.sleepUninterruptibly(Scheduler.LOOK_MILLIS / 4, TimeUnit.MILLISECONDS);
      }
      lastStep = System.nanoTime();
      if (scheduler.isAmidLines() && sleep > 0) {
        // Very many lines, of which none can move, must not take a whole core.
        Uninterruptibles.sleepUninterruptibly(3 * (lastStep - began), TimeUnit.NANOSECONDS);
      } else {
        workers.sleepScheduler(sleep);
      }
    }
  }

  /** One round of the scheduler. Returns the milliseconds until the next is worth making. */
  long step() throws StoreException {
    if (rebuilt.getAndSet(false)) {
      try {
        repair.afterRebuild();
      } catch (StoreException e) {
        rebuilt.set(true);
        throw e;
      }
    }
    return scheduler.step();
  }

  @Override
  public void flush() {
    shared.wantFlush();
    workers.wakeScheduler();
  }

  @Override
  public void list(Consumer<WaitingMail> visitor) throws StoreException {
    queue.list(Selection.ALL, null, Integer.MAX_VALUE, summary -> visitor.accept(summary.mail()));
  }

  public StoredQueue queue() {
    return queue;
  }

  /** The routes that the operator has paused. */
  public Set<String> pausedRoutes() {
    return shared.operatorPauses().paused();
  }

  /** False if the operator had left the route so already. */
  public boolean setPaused(String route, boolean paused) throws StoreException {
    OperatorPauses pauses = shared.operatorPauses();
    boolean changed = paused ? pauses.pause(route) : pauses.resume(route);
    workers.wakeScheduler();
    return changed;
  }

  @Override
  public Count count() throws StoreException {
    return mails.count();
  }

  @Override
  public Removal remove(String id) throws StoreException {
    ActionCount count = new ActionCount();
    queue.act(
        new ActionRequest(Instruction.Action.REMOVE, Selection.of(id), null, Long.MAX_VALUE, false),
        count);
    if (count.mails() == 0) {
      return Removal.NOT_FOUND;
    }
    return count.inDelivery() > 0 ? Removal.MARKED : Removal.REMOVED;
  }

  @Override
  public void rememberLink(LinkChoice choice) throws StoreException {
    shared.rememberLink(choice);
  }

  @Override
  public List<String> troubles() {
    Set<String> troubles = new LinkedHashSet<>(store.database().troubles());
    troubles.addAll(workers.troubles());
    String failure = stepFailure;
    if (failure != null) {
      troubles.add("due mail makes no progress: " + failure);
    } else if (System.nanoTime() - lastStep > STALLED.toNanos()) {
      troubles.add("due mail makes no progress: the scheduler is waiting for the store");
    } else {
      try {
        mails.describeSetAside().ifPresent(troubles::add);
      } catch (StoreException e) {
        troubles.add("" + e.getMessage());
      }
    }
    for (ActiveRoute route : parts.routing().routing().active().values()) {
      // A far domain that hangs is not our trouble, so a direct route's domains are not asked.
      if (route.limits().millisWithoutAnswer("") > STALLED.toMillis()) {
        troubles.add(
            "due mail makes no progress: " + route.name() + " has answered none for minutes");
      }
    }
    if (mailsThatLostRows > 0) {
      troubles.add(
          "the store was damaged: "
              + mailsThatLostRows
              + " mails had lost a row when this node started");
    }
    return List.copyOf(troubles);
  }

  @Override
  public synchronized void stopStarting() {
    workers.stop();
    if (takeOver != null) {
      takeOver.stop();
    }
  }

  @Override
  public boolean awaitAttempts(Duration limit) throws InterruptedException {
    return workers.await(limit);
  }

  @Override
  public void close() {
    if (settings.store() != null) {
      store.close();
    }
  }
}
