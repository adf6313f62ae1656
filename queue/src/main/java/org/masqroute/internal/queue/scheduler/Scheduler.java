package org.masqroute.internal.queue.scheduler;

import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.jobs.Claims;
import org.masqroute.internal.queue.jobs.Destination;
import org.masqroute.internal.queue.jobs.Line;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.routing.CurrentRouting;
import org.masqroute.internal.queue.routing.RouteLimits;
import org.masqroute.internal.queue.routing.RoutePauses;
import org.masqroute.internal.queue.routing.Routing;
import org.masqroute.internal.queue.settings.DeliverySettings;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.route.settings.Rate;

/**
 * Looks at the head of each line, and claims the jobs that are due and whose destination has room.
 * A job behind a pause, a limit or a link that is down is neither read nor written. One thread
 * calls {@link #step} again and again; all that lasts from one step to the next is in the store.
 */
final class Scheduler {
  /** The longest sleep. News wakes the scheduler sooner; this only catches what that missed. */
  static final long LOOK_MILLIS = 1_000;

  private static final int LINES_PER_STEP = 2_000;

  private static final long ANY_TIME = Long.MAX_VALUE;

  private final SqlStore store;
  private final CurrentRouting current;
  private final Claims claims;
  private final SharedState shared;
  private final RateCounts rates;
  private final ConnectionShares shares;
  private final Workers workers;
  private final JobRunner runner;
  private final QueueClock clock;

  /** A job that is due later than this from now was stored under a clock that was wrong. */
  private final long longestWait;

  private final AtomicBoolean settingsChanged = new AtomicBoolean();
  private @Nullable String lastLine;
  private long nextLook;
  private long flushesSeen;

  /** What one step has decided so far. */
  private final class Step {
    final long now = clock.now();
    final Routing routing = current.routing();
    final List<Database.Work<List<Start>>> claimings = new ArrayList<>();
    final Set<RouteLimits.Permit> permits = new HashSet<>();
    final Set<Destination> crowded = new HashSet<>();
    int unbookedRoom = workers.unbookedRoom();
    long wakeAt = now + LOOK_MILLIS;
    boolean waitsForRoom;

    void wakeAt(long time) {
      wakeAt = Math.min(wakeAt, time);
    }
  }

  /** Claimed jobs of one mail, for one thread. */
  private record Start(List<Long> jobs, JobRunner.Occasion occasion) {}

  Scheduler(
      SqlStore store,
      DeliverySettings settings,
      CurrentRouting current,
      Claims claims,
      SharedState shared,
      RateCounts rates,
      Workers workers,
      JobRunner runner,
      QueueClock clock) {
    this.store = store;
    this.current = current;
    this.claims = claims;
    this.shared = shared;
    this.rates = rates;
    this.shares = new ConnectionShares(store, settings.outgoing(), clock);
    this.workers = workers;
    this.runner = runner;
    this.clock = clock;
    this.longestWait =
        Math.max(settings.schedule().longestDelay().toMillis(), JobRunner.AFTER_ERROR_MILLIS)
            + 60_000;
    current.shareConnections(shares::allowed);
  }

  void otherNodeChangedSettings() {
    settingsChanged.set(true);
  }

  /** Whether the last step left lines for the next one to look at. */
  boolean isAmidLines() {
    return lastLine != null;
  }

  /** Starts the jobs that can start now. Returns the milliseconds until more may be due. */
  long step() throws StoreException {
    // From before anything is looked at, so that no job can end unnoticed.
    workers.setSchedulerWaitsForRoom(true);
    boolean look = clock.now() >= nextLook;
    keepUp(look);
    Step step = new Step();
    try {
      List<Claims.Head> heads =
          store.database().read(sql -> claims.heads(sql, lastLine, LINES_PER_STEP));
      lastLine = heads.size() < LINES_PER_STEP ? null : heads.get(heads.size() - 1).text();
      if (look) {
        considerOverdue(step);
      }
      heads.sort(
          Comparator.comparing((Claims.Head head) -> !isUrgent(head.line()))
              .thenComparingLong(Claims.Head::due));
      for (Claims.Head head : heads) {
        consider(step, head);
      }
      workers.setCrowded(step.crowded);
      if (claimAndStart(step)) {
        step.wakeAt(step.now);
      }
    } finally {
      step.permits.forEach(RouteLimits.Permit::release);
    }
    workers.setSchedulerWaitsForRoom(step.waitsForRoom);
    return Math.max(0, step.wakeAt - clock.now());
  }

  private static boolean isUrgent(Line line) {
    return line.kind() == Line.Kind.FIRST || line.kind() == Line.Kind.REPORT;
  }

  /** Brings this node and the store into agreement. */
  private void keepUp(boolean look) throws StoreException {
    shared.write();
    if (store.database().isShared() && (settingsChanged.getAndSet(false) || look)) {
      shared.read();
    }
    if (flushesSeen != shared.flushes()) {
      flushesSeen = shared.flushes();
      rates.askAgain();
    }
    if (look) {
      nextLook = clock.now() + LOOK_MILLIS;
      shares.giveBackSurplus();
      if (workers.takeDoubt()) {
        writeOrDoubt(
            sql -> {
              claims.releaseAllBut(sql, workers.running());
              rates.closeAllBut(sql, workers.running());
              return true;
            });
      }
    }
  }

  private void consider(Step step, Claims.Head head) throws StoreException {
    Line line = head.line();
    switch (line.kind()) {
      case FIRST, AGAIN -> considerDestinations(step, head, ANY_TIME);
      case RETRY -> {
        boolean flushed = line.number() < shared.flushes() || head.due() > step.now + longestWait;
        if (flushed || isDue(step, head)) {
          considerDestinations(step, head, flushed ? ANY_TIME : step.now);
        }
      }
      case OFFLINE -> {
        if (line.links().contains(step.routing.link()) || !shared.areFilesInUse(line.basis())) {
          claimUnbooked(step, head, ANY_TIME);
        }
      }
      case REPORT -> {
        if (head.due() > step.now + longestWait || isDue(step, head)) {
          claimUnbooked(step, head, Math.max(step.now, head.due()));
        }
      }
      case CLAIMED -> {
        if (line.number() != store.node().number()
            && !store.node().living().contains(line.number())) {
          claimUnbooked(step, head, ANY_TIME);
        }
      }
      case UNPLANNED -> claimUnbooked(step, head, ANY_TIME);
      case HOLD, ASIDE -> {}
    }
  }

  private static boolean isDue(Step step, Claims.Head head) {
    if (head.due() > step.now) {
      step.wakeAt(head.due());
    }
    return head.due() <= step.now;
  }

  private void considerDestinations(Step step, Claims.Head head, long dueBy) throws StoreException {
    Line line = head.line();
    if (line.destinations().isEmpty() || !shared.isInUse(line.basis())) {
      claimUnbooked(step, head, dueBy);
      return;
    }
    for (Destination destination : line.destinations()) {
      ActiveRoute route = step.routing.active().get(destination.route());
      if (route == null || !Objects.equals(line.basis().link(), step.routing.link())) {
        // Another node, with other files or on another link, has chosen it.
        return;
      }
      if (route.pauses().isByOperator()) {
        // A retry that falls due joins the route's line, where its time stops counting towards
        // expiry.
        if (line.kind() == Line.Kind.RETRY && destination.equals(line.destinations().get(0))) {
          claimUnbooked(step, head, dueBy);
        }
        return;
      }
      RoutePauses.Pause pause = route.pauses().of(destination.domain());
      if (pause == null) {
        claimBooked(step, head, dueBy, route, destination);
        return;
      }
      step.wakeAt(pause.until());
    }
    // A pass that is under way goes on to the next route, or ends. A new one need not begin.
    if (line.kind() != Line.Kind.RETRY || line.destinations().size() == Line.MOST_DESTINATIONS) {
      claimUnbooked(step, head, dueBy);
    }
  }

  private void claimBooked(
      Step step, Claims.Head head, long dueBy, ActiveRoute route, Destination destination)
      throws StoreException {
    Rate rate = route.limits().configured().rate();
    if (rate != null && rates.spentUntil(route.name()) > step.now) {
      step.wakeAt(rates.spentUntil(route.name()));
      return;
    }
    shares.want(route, destination);
    boolean fresh = head.line().kind() == Line.Kind.FIRST;
    List<RouteLimits.Permit> permits = new ArrayList<>();
    // No more than there are jobs, or a direct route's first domains would take all of its room.
    for (int i = 0; i < head.jobs(); i++) {
      RouteLimits.Permit permit = workers.enter(route, destination, fresh);
      if (permit == null) {
        step.waitsForRoom = true;
        if (fresh) {
          step.crowded.add(destination);
        }
        break;
      }
      permits.add(permit);
    }
    step.permits.addAll(permits);
    if (permits.isEmpty()) {
      return;
    }
    step.claimings.add(
        sql -> {
          List<RateCounts.Counted> counted =
              rate == null
                  ? claims.first(sql, head, dueBy, permits.size()).stream()
                      .map(job -> new RateCounts.Counted(job, 0))
                      .toList()
                  : rates.claim(sql, route, rate, head, dueBy, permits.size());
          List<Start> starts = new ArrayList<>();
          for (RateCounts.Counted job : counted) {
            Booking booking =
                new Booking(route, destination, permits.get(starts.size()), job.row());
            starts.add(
                new Start(
                    List.of(job.claimed().job()),
                    new JobRunner.Occasion(booking, head.line().number(), false)));
          }
          if (rate != null) {
            sql.afterCommit(
                () -> step.wakeAt(Math.max(step.now + 1, rates.spentUntil(route.name()))));
          }
          return starts;
        });
  }

  /** For jobs that are only planned, reported or given up, and so need no room on a route. */
  private void claimUnbooked(Step step, Claims.Head head, long dueBy) {
    int most = takeUnbookedRoom(step, head.jobs());
    Line line = head.line();
    boolean inPass = line.kind() == Line.Kind.FIRST || line.kind() == Line.Kind.AGAIN;
    JobRunner.Occasion occasion =
        new JobRunner.Occasion(null, inPass ? line.number() : shared.flushes(), false);
    if (most > 0) {
      step.claimings.add(
          sql -> {
            List<Claims.Claimed> claimed = claims.first(sql, head, dueBy, most);
            return line.kind() == Line.Kind.REPORT
                ? reportsByMail(sql, head, claimed, occasion)
                : each(claimed, occasion);
          });
    }
  }

  private void considerOverdue(Step step) throws StoreException {
    if (store.database().read(sql -> claims.anyOverdue(sql, step.now))) {
      nextLook = step.now;
      int most = takeUnbookedRoom(step, step.unbookedRoom / 2 + 1);
      JobRunner.Occasion occasion = new JobRunner.Occasion(null, shared.flushes(), true);
      if (most > 0) {
        step.claimings.add(sql -> each(claims.overdue(sql, step.now, most), occasion));
      }
    }
  }

  private static int takeUnbookedRoom(Step step, int wanted) {
    int granted = Math.max(0, Math.min(wanted, step.unbookedRoom));
    step.unbookedRoom -= granted;
    step.waitsForRoom |= granted < wanted || granted == 0;
    return granted;
  }

  private static List<Start> each(List<Claims.Claimed> claimed, JobRunner.Occasion occasion) {
    return claimed.stream().map(job -> new Start(List.of(job.job()), occasion)).toList();
  }

  private List<Start> reportsByMail(
      Sql sql, Claims.Head head, List<Claims.Claimed> claimed, JobRunner.Occasion occasion)
      throws SQLException, IOException {
    Map<Long, List<Long>> byMail = new LinkedHashMap<>();
    claimed.forEach(
        job -> byMail.computeIfAbsent(job.mailRow(), row -> new ArrayList<>()).add(job.job()));
    List<Start> starts = new ArrayList<>();
    for (Map.Entry<Long, List<Long>> mail : byMail.entrySet()) {
      claims.otherReports(sql, head, mail.getKey()).forEach(job -> mail.getValue().add(job.job()));
      starts.add(new Start(mail.getValue().stream().sorted().toList(), occasion));
    }
    return starts;
  }

  /** All claims of a step share one transaction. True if any job was started. */
  private boolean claimAndStart(Step step) throws StoreException {
    if (step.claimings.isEmpty() || workers.isStopping()) {
      return false;
    }
    List<Start> starts =
        writeOrDoubt(
            sql -> {
              List<Start> all = new ArrayList<>();
              for (Database.Work<List<Start>> claiming : step.claimings) {
                all.addAll(claiming.run(sql));
              }
              return all;
            });
    for (Start start : starts) {
      Booking booking = start.occasion().booking();
      if (booking != null) {
        step.permits.remove(booking.permit());
      }
      workers.start(start.jobs(), booking, () -> runner.runClaimed(start.jobs(), start.occasion()));
    }
    return !starts.isEmpty();
  }

  /** A write that seems to fail may have been committed. */
  private <T> T writeOrDoubt(Database.Work<T> work) throws StoreException {
    try {
      return store.database().write(work);
    } catch (StoreException | RuntimeException e) {
      workers.doubtClaims();
      throw e;
    }
  }
}
