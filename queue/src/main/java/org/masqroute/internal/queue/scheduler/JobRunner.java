package org.masqroute.internal.queue.scheduler;

import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.AliasedRecipients;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.queue.attempt.Attempts;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.deciding.Plan;
import org.masqroute.internal.queue.jobs.Job;
import org.masqroute.internal.queue.jobs.JobRows;
import org.masqroute.internal.queue.jobs.Line;
import org.masqroute.internal.queue.jobs.NewJob;
import org.masqroute.internal.queue.jobs.Task;
import org.masqroute.internal.queue.reporting.Failures;
import org.masqroute.internal.queue.routing.RoutePauses;
import org.masqroute.internal.queue.settings.DeliverySettings;
import org.masqroute.internal.queue.settings.RetrySchedule;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.state.RetryTimes;
import org.masqroute.internal.queue.store.DeliveryParts;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Verdict;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Does the work of one job on the calling thread: at most one attempt, or one report, and then the
 * write that replaces the job. Whatever fails, the job is not lost: it stays claimed until that
 * write works, or until the scheduler releases it.
 */
final class JobRunner {
  static final long AFTER_ERROR_MILLIS = 300_000;

  private static final long AFTER_READ_ERROR_MILLIS = 10_000;
  private static final Logger LOG = LoggerFactory.getLogger(JobRunner.class);

  /** Bounds the loop that counts the retries which a pause has used up. */
  private static final int MOST_SKIPPED = 1_000_000;

  private final SqlStore store;
  private final DeliverySettings settings;
  private final DeliveryParts parts;
  private final JobRows rows;
  private final NextJobs nextJobs;
  private final SharedState shared;
  private final RateCounts rates;
  private final Workers workers;
  private final QueueClock clock;
  private final long startedAt;

  /**
   * How a job came to be run.
   *
   * @param flushes the count of flushes when its pass began, if that is under way
   * @param overdue whether it was claimed for its deadline
   */
  record Occasion(@Nullable Booking booking, long flushes, boolean overdue) {}

  JobRunner(
      SqlStore store,
      DeliverySettings settings,
      DeliveryParts parts,
      JobRows rows,
      SharedState shared,
      RateCounts rates,
      Workers workers,
      QueueClock clock) {
    this.store = store;
    this.settings = settings;
    this.parts = parts;
    this.rows = rows;
    this.nextJobs = new NextJobs(settings.outgoing(), parts.planner(), clock);
    this.shared = shared;
    this.rates = rates;
    this.workers = workers;
    this.clock = clock;
    this.startedAt = clock.now();
  }

  NextJobs nextJobs() {
    return nextJobs;
  }

  /**
   * Runs claimed jobs of one mail: one that sends, or any that report.
   *
   * @return false if they have not been replaced, so that their claims must be released
   */
  boolean runClaimed(List<Long> ids, Occasion occasion) {
    List<Job> jobs = new ArrayList<>();
    for (long id : ids) {
      if (!workers.writeUntilDone("?", () -> load(id).ifPresent(jobs::add))) {
        return false;
      }
    }
    if (jobs.isEmpty()) {
      return false;
    }
    Job job = jobs.get(0);
    if (job.isInstructed() && job.task() == Task.SEND) {
      // Replacing it applies the instructions.
      return replace(
          jobs,
          List.of(NewJob.unplanned(settings.outgoing(), job.state(), clock.now())),
          uncounted(occasion));
    }
    String damage;
    try {
      damage = store.messages().findDamage(job.storedMessage());
    } catch (IOException e) {
      LOG.warn("mail={} cannot be read for now: {}", job.state().id(), Text.oneLine(e.toString()));
      return rest(jobs, AFTER_READ_ERROR_MILLIS, occasion);
    }
    if (job.task().reports()) {
      return guarded(
          jobs, occasion, () -> report(damage == null ? job : job.withoutMessage(), jobs));
    }
    return guarded(
        jobs,
        occasion,
        () -> damage == null ? planAndSend(job, occasion) : setAside(job, damage, occasion));
  }

  /** Makes the first attempt at a mail that has just been planned and booked. */
  boolean runNew(Job job, Plan plan, Occasion occasion) {
    return guarded(List.of(job), occasion, () -> send(job, plan, occasion));
  }

  private Optional<Job> load(long id) throws StoreException {
    try {
      Optional<Job> job = rows.load(id);
      if (job.isEmpty() || job.get().task() != Task.ASIDE) {
        return job;
      }
    } catch (JobRows.Damaged e) {
      LOG.error(
          "A job is set aside, because its state cannot be read: {}",
          Text.oneLine("" + e.getMessage()));
    }
    rows.setAside(id);
    return Optional.empty();
  }

  private boolean guarded(List<Job> jobs, Occasion occasion, BooleanSupplier work) {
    try {
      return work.getAsBoolean();
    } catch (RuntimeException | Error e) {
      LOG.error(
          "mail={} met an internal error and will be tried again", jobs.get(0).state().id(), e);
      return rest(jobs, AFTER_ERROR_MILLIS, occasion);
    }
  }

  /** So that a fault that recurs cannot spin. */
  private boolean rest(List<Job> jobs, long millis, Occasion occasion) {
    List<NewJob> next = new ArrayList<>();
    long now = clock.now();
    for (Job job : jobs) {
      if (job.task().reports()) {
        // Not in the line of reports, where the end of its mail's pass would make it due at once.
        NewJob resting = restingUntil(now + millis, job.state());
        next.add(new NewJob(job.task(), resting.line(), resting.due(), resting.due(), job.state()));
      } else if (!job.state().recipients().isEmpty()) {
        next.add(
            restingUntil(
                now + millis,
                job.state().with(job.state().times().restingUntil(now + millis, now))));
      }
    }
    return replace(jobs, next, uncounted(occasion));
  }

  NewJob restingUntil(long due, MailState state) {
    return nextJobs.restingUntil(due, state, parts.routing().routing().basis(), shared.flushes());
  }

  private boolean planAndSend(Job job, Occasion claimed) {
    Occasion occasion = claimed;
    if (job.state().restsUntil() != 0) {
      occasion = new Occasion(claimed.booking(), shared.flushes(), claimed.overdue());
      job.update(job.state().newPass(parts.routing().routing().basis(), clock.now()));
    }
    List<RecipientState> stored = job.state().recipients();
    Plan plan = parts.planner().plan(job);
    RouteSet routes = plan.routing().routes();
    if (stored.stream().anyMatch(each -> AliasedRecipients.hasLeftTheFile(routes, each))) {
      return expandTogether(job, stored, routes);
    }
    if (occasion.overdue() && plan.groups().isEmpty()) {
      countSkippedRetries(job);
    }
    Booking spare = occasion.booking() == null ? workers.tryBook(job, plan) : null;
    try {
      return send(
          job, plan, spare == null ? occasion : new Occasion(spare, occasion.flushes(), false));
    } finally {
      if (spare != null) {
        spare.permit().release();
      }
    }
  }

  /**
   * Each command of an alias has a job of its own. If several have left the alias file, the targets
   * that take their place must still get only one copy between them.
   */
  private boolean expandTogether(Job job, List<RecipientState> own, RouteSet routes) {
    Function<List<RecipientState>, List<NewJob>> next =
        others -> {
          List<RecipientState> all =
              AliasedRecipients.expand(
                  routes, Stream.concat(own.stream(), others.stream()).toList());
          return all.isEmpty()
              ? List.of()
              : List.of(NewJob.unplanned(settings.outgoing(), job.state().with(all), clock.now()));
        };
    boolean done =
        workers.writeUntilDone(
            job.state().id(),
            () -> rows.merge(job, each -> AliasedRecipients.hasLeftTheFile(routes, each), next));
    workers.wakeScheduler();
    return done;
  }

  /**
   * A job is not touched while its routes are paused. Where retries are counted, those that fell
   * into the pause while this node ran are used up all the same, or the mail would never expire.
   */
  private void countSkippedRetries(Job job) {
    RetrySchedule schedule = settings.schedule();
    RetryTimes times = job.state().times();
    int retries = times.retries();
    long due = Math.max(times.due(), startedAt);
    while (schedule.maxRetries() != null
        && !schedule.isSpentBy(retries)
        && retries - times.retries() < MOST_SKIPPED) {
      due += schedule.delayAfter(retries).toMillis();
      if (due > clock.now()) {
        break;
      }
      retries++;
    }
    job.update(
        job.state()
            .with(times.scheduled(retries, times.due(), times.nextAttempt(), times.warned())));
  }

  private boolean send(Job job, Plan plan, Occasion occasion) {
    Booking booking = occasion.booking();
    if (booking == null
        || !booking.isFor(plan)
        || booking.route().pauses().isByOperator()
        || workers.isStopping()) {
      return replace(List.of(job), nextJobs.of(job, plan, occasion.flushes()), uncounted(occasion));
    }
    RecipientGroup group = plan.groups().get(0);
    job.update(job.state().with(job.state().times().released(clock.now())));
    long flushes = shared.flushes();
    Attempts.Result made = parts.attempts().make(job, plan, group, booking.permit());
    parts.planner().record(job, plan, group, made.verdicts());
    List<RecipientState> delivered =
        plan.walk().members(group).stream().filter(each -> each.is(Outcome.DELIVERED)).toList();
    if (!delivered.isEmpty()
        && !workers.writeUntilDone(
            job.state().id(),
            parts.notices().forDelivered(job, delivered, plan.routing().routes().hostName()))) {
      return false;
    }
    RoutePauses.Pause pause = made.pause();
    JobRows.Besides besides =
        sql -> {
          if (booking.rateRow() != 0) {
            rates.answered(sql, booking.route().name(), booking.rateRow(), made.seenByServer());
          }
          if (pause != null) {
            shared.writePause(sql, booking.route().name(), pause, flushes);
          }
        };
    return replace(
        List.of(job),
        nextJobs.of(job, parts.planner().planNextStep(job, plan), occasion.flushes()),
        booking.rateRow() != 0 || pause != null ? besides : null);
  }

  private boolean setAside(Job job, String damage, Occasion occasion) {
    MailState state = job.state();
    LOG.error(
        "mail={} is damaged ({}); it is set aside, and its sender is told", state.id(), damage);
    Verdict verdict =
        Verdict.failed("5.3.0", "the stored message is damaged and cannot be sent: " + damage);
    List<RecipientState> failed =
        state.recipients().stream().map(each -> each.withVerdict(null, verdict)).toList();
    failed.forEach(each -> parts.outcomes().verdict(state, each));
    List<NewJob> next = new ArrayList<>();
    next.add(new NewJob(Task.ASIDE, Line.of(settings.outgoing(), Line.Kind.ASIDE), 0, null, state));
    nextJobs.addReport(next, Task.REFUSED, state.with(failed));
    return replace(List.of(job), next, uncounted(occasion));
  }

  private boolean report(Job readable, List<Job> jobs) {
    Instant retryUntil =
        jobs.stream()
            .filter(job -> job.task() == Task.DELAYED && job.state().times().due() != 0)
            .map(job -> clock.shown(job.state().times().due()))
            .max(Comparator.naturalOrder())
            .orElse(null);
    Failures failures =
        new Failures(
            recipients(jobs, Task.REFUSED),
            recipients(jobs, Task.EXPIRED),
            recipients(jobs, Task.DELAYED),
            retryUntil);
    String hostName = parts.routing().routing().routes().hostName();
    return workers.writeUntilDone(
            readable.state().id(), parts.notices().forFailures(readable, failures, hostName))
        && replace(jobs, List.of(), null);
  }

  private static List<RecipientState> recipients(List<Job> jobs, Task task) {
    return jobs.stream()
        .filter(job -> job.task() == task)
        .flatMap(job -> job.state().recipients().stream())
        .toList();
  }

  /** For a job that was counted against a rate, and then not attempted. */
  private JobRows.@Nullable Besides uncounted(Occasion occasion) {
    Booking booking = occasion.booking();
    return booking == null || booking.rateRow() == 0
        ? null
        : sql -> rates.answered(sql, booking.route().name(), booking.rateRow(), false);
  }

  private boolean replace(List<Job> jobs, List<NewJob> next, JobRows.@Nullable Besides besides) {
    boolean done =
        workers.writeUntilDone(jobs.get(0).state().id(), () -> rows.replace(jobs, next, besides));
    if (!next.isEmpty() || jobs.get(0).isStored()) {
      workers.wakeScheduler();
    }
    return done;
  }
}
