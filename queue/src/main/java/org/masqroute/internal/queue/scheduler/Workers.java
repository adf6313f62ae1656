package org.masqroute.internal.queue.scheduler;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.deciding.Plan;
import org.masqroute.internal.queue.jobs.Destination;
import org.masqroute.internal.queue.jobs.Job;
import org.masqroute.internal.queue.reporting.DurableWrite;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.routing.RouteLimits;
import org.masqroute.internal.queue.store.WakeSignal;
import org.masqroute.internal.queue.store.WriteRetry;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The threads that run jobs. It knows which jobs they have, bounds their number, and wakes the
 * scheduler when there may be something for it to do.
 */
final class Workers {
  /** Jobs that are only planned or reported, at one time. They share the store's syncs. */
  private static final int UNBOOKED = 32;

  /** Beyond so many threads, each destination gets only one, so that none is shut out. */
  private static final int MANY = 1024;

  private static final Logger LOG = LoggerFactory.getLogger(Workers.class);

  private final Executor executor;
  private final WriteRetry retry = new WriteRetry();
  private final WakeSignal news = new WakeSignal();

  /** The ids of the jobs that threads have, and of the rows that count them against a rate. */
  private final Set<Long> running = ConcurrentHashMap.newKeySet();

  private final AtomicInteger unbooked = new AtomicInteger();
  private final AtomicBoolean claimsInDoubt = new AtomicBoolean(true);
  private volatile Set<Destination> crowded = Set.of();
  private volatile boolean schedulerWaitsForRoom;
  private volatile boolean stopping;

  Workers(Executor executor) {
    this.executor = executor;
  }

  /**
   * Runs work on jobs that this node has, and then frees their booking.
   *
   * @param work returns false if it has left the jobs' rows as they were
   */
  CompletableFuture<Boolean> start(
      List<Long> jobs, @Nullable Booking booking, BooleanSupplier work) {
    List<Long> ids = new ArrayList<>(jobs);
    if (booking == null) {
      unbooked.incrementAndGet();
    } else if (booking.rateRow() != 0) {
      ids.add(booking.rateRow());
    }
    running.addAll(ids);
    CompletableFuture<Boolean> done = new CompletableFuture<>();
    Runnable task =
        () -> {
          boolean replaced = false;
          try {
            replaced = work.getAsBoolean();
          } catch (RuntimeException | Error e) {
            LOG.error("A job met an internal error and will be tried again", e);
          } finally {
            finish(ids, booking, replaced);
            done.complete(replaced);
          }
        };
    try {
      executor.execute(task);
    } catch (RuntimeException | OutOfMemoryError e) {
      LOG.error("No thread can be started for a job; it will be tried again: {}", e.toString());
      finish(ids, booking, false);
      done.complete(false);
    }
    return done;
  }

  private void finish(List<Long> ids, @Nullable Booking booking, boolean replaced) {
    // Not before the outcome is stored: if storing stalls, delivering must stall too.
    if (booking == null) {
      unbooked.decrementAndGet();
    } else {
      booking.permit().release();
    }
    ids.forEach(running::remove);
    if (!replaced) {
      doubtClaims();
    }
    if (schedulerWaitsForRoom) {
      wakeScheduler();
    }
  }

  /** How many more jobs may run without a booking. */
  int unbookedRoom() {
    return UNBOOKED - unbooked.get();
  }

  RouteLimits.@Nullable Permit enter(ActiveRoute route, Destination destination, boolean fresh) {
    boolean mayStart =
        running.size() < MANY || route.limits().permitsInUse(destination.domain()) == 0;
    return mayStart && !stopping && !route.pauses().isByOperator()
        ? route.limits().tryAcquire(destination.domain(), fresh)
        : null;
  }

  /**
   * Books a job that has one destination without the scheduler, if it would pass nobody there. A
   * route with a {@code rate_limit} is always the scheduler's, which counts in the store.
   */
  @Nullable Booking tryBook(Job job, Plan plan) {
    if (plan.groups().size() != 1) {
      return null;
    }
    ActiveRoute route = plan.routing().route(plan.groups().get(0));
    Destination destination = Destination.of(plan.groups().get(0));
    RouteLimits.Permit permit =
        route.limits().configured().rate() != null || crowded.contains(destination)
            ? null
            : enter(route, destination, job.state().times().isFirstPass());
    return permit == null ? null : new Booking(route, destination, permit, 0);
  }

  /** Names the destinations at which fresh jobs stand in line. */
  void setCrowded(Set<Destination> destinations) {
    crowded = destinations;
  }

  void setSchedulerWaitsForRoom(boolean waits) {
    schedulerWaitsForRoom = waits;
  }

  Set<Long> running() {
    return running;
  }

  /** Says that the store may hold claims of this node that no thread has. */
  void doubtClaims() {
    claimsInDoubt.set(true);
  }

  boolean takeDoubt() {
    return claimsInDoubt.getAndSet(false);
  }

  void wakeScheduler() {
    news.wake();
  }

  /** Returns after that time, or when woken since the last call. */
  void sleepScheduler(long millis) {
    news.sleep(millis);
  }

  /** False if the server is stopping and the write was given up. */
  boolean writeUntilDone(String mailId, DurableWrite write) {
    return retry.untilDone(mailId, write, () -> stopping);
  }

  boolean writeUntilDone(String mailId, List<DurableWrite> writes) {
    return retry.untilDone(mailId, writes, () -> stopping);
  }

  /** Never gives up: when a mailet returns or throws, James's spooler lets the mail go. */
  void writeForSpooler(String mailId, DurableWrite write) {
    retry.untilDone(mailId, write, () -> false);
  }

  List<String> troubles() {
    return retry.troubles();
  }

  void stop() {
    stopping = true;
    wakeScheduler();
  }

  boolean isStopping() {
    return stopping;
  }

  /** False if some jobs are still running. */
  boolean await(Duration limit) throws InterruptedException {
    long deadline = System.nanoTime() + limit.toNanos();
    while (!running.isEmpty() && System.nanoTime() - deadline < 0) {
      Thread.sleep(10);
    }
    return running.isEmpty();
  }
}
