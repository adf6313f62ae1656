package org.masqroute.internal.queue.scheduler;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.deciding.Plan;
import org.masqroute.internal.queue.jobs.Job;
import org.masqroute.internal.queue.jobs.JobRows;
import org.masqroute.internal.queue.jobs.NewJob;
import org.masqroute.internal.queue.ladder.LinkWaits;
import org.masqroute.internal.queue.reporting.DurableWrite;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.sql.StoredMessage;
import org.masqroute.internal.queue.state.MailConverter;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.state.QueuedMail;
import org.masqroute.internal.queue.store.DeliveryParts;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes a mail into the store, and makes its first attempt at once if its route has room. */
final class Admission {
  private static final Logger LOG = LoggerFactory.getLogger(Admission.class);

  /**
   * For so long James's spooler waits for a first attempt. The spool still holds the mail
   * meanwhile, so one that leaves in that time needs no row of ours.
   */
  private static final long PATIENCE_MILLIS = 200;

  private final SqlStore store;
  private final DeliveryParts parts;
  private final JobRows rows;
  private final SharedState shared;
  private final Workers workers;
  private final JobRunner runner;
  private final QueueClock clock;

  Admission(
      SqlStore store,
      DeliveryParts parts,
      JobRows rows,
      SharedState shared,
      Workers workers,
      JobRunner runner,
      QueueClock clock) {
    this.store = store;
    this.parts = parts;
    this.rows = rows;
    this.shared = shared;
    this.workers = workers;
    this.runner = runner;
    this.clock = clock;
  }

  /** Returns only when the mail is delivered or stored. */
  void accept(Mail mail, MailState state) {
    Job job = newJob(mail, state);
    if (job == null) {
      return;
    }
    long flushes = shared.flushes();
    try {
      parts.outcomes().events().accepted(mail, job, job.storedMessage().size());
      if (isWhole(job)) {
        attemptOrStore(job, flushes);
      } else {
        store(job, List.of(runner.restingUntil(clock.now(), state)));
      }
    } catch (RuntimeException | Error e) {
      LOG.error("mail={} met an internal error and will be tried again", state.id(), e);
      store(job, List.of(runner.restingUntil(clock.now() + JobRunner.AFTER_ERROR_MILLIS, state)));
    }
  }

  private void attemptOrStore(Job job, long flushes) {
    Plan plan = parts.planner().plan(job);
    Booking booking = workers.tryBook(job, plan);
    if (booking == null) {
      store(job, runner.nextJobs().of(job, plan, flushes));
      return;
    }
    MailState before = job.state();
    DurableWrite claim = () -> rows.storeAsClaimed(job, before, booking.route().name());
    JobRunner.Occasion occasion = new JobRunner.Occasion(booking, flushes, false);
    if (job.storedMessage().source() == StoredMessage.Source.OTHER) {
      // Nothing else holds the message for us. Running, so that the claim is not released.
      workers.running().add(job.id());
      workers.writeForSpooler(before.id(), claim);
      workers.start(List.of(job.id()), booking, () -> runner.runNew(job, plan, occasion));
      return;
    }
    CompletableFuture<Boolean> attempt =
        workers.start(List.of(job.id()), booking, () -> runner.runNew(job, plan, occasion));
    if (!endsSoon(attempt)) {
      workers.writeForSpooler(before.id(), claim);
      if (!attempt.getNow(true)) {
        workers.doubtClaims();
      }
    }
  }

  private static boolean endsSoon(CompletableFuture<Boolean> attempt) {
    try {
      return Boolean.TRUE.equals(
          Uninterruptibles.getUninterruptibly(attempt, PATIENCE_MILLIS, TimeUnit.MILLISECONDS));
    } catch (TimeoutException | ExecutionException e) {
      return false;
    }
  }

  /** For mail from one of James's queues, which may carry its state from the ladder. */
  void takeOver(Mail mail) {
    MailState state;
    try {
      state = MailConverter.storedState(mail).orElse(null);
    } catch (IOException e) {
      QueuedMail unreadable = new QueuedMail(mail, parts.newState().apply(mail));
      String why = "its stored state cannot be read: " + e.getMessage();
      workers.writeForSpooler(
          unreadable.state().id(),
          parts.notices().forPostmaster(unreadable, unreadable.state().recipients(), why));
      return;
    }
    if (state == null) {
      accept(mail, parts.newState().apply(mail));
      return;
    }
    Job job = newJob(mail, state);
    if (job != null) {
      store(job, LinkWaits.separate(mail, state, clock.now()).stream().map(this::goingOn).toList());
    }
  }

  /** The job that goes on where the ladder has left off. */
  private NewJob goingOn(MailState state) {
    boolean deferred =
        state.restsUntil() != 0
            && state.times().due() != 0
            && state.basis().equals(parts.routing().routing().basis());
    NewJob resting =
        runner.restingUntil(deferred ? state.times().nextAttempt() : clock.now(), state);
    return state.restsUntil() == 0
        ? NewJob.unplanned(resting.line().outgoing(), state, clock.now())
        : resting;
  }

  /** Null if a run that was cut short has stored this mail already. */
  private @Nullable Job newJob(Mail mail, MailState state) {
    List<Job> made = new ArrayList<>();
    workers.writeForSpooler(
        state.id(),
        () -> {
          Job job = rows.newMail(mail, store.messages().prepare(mail.getMessage()), state);
          if (job.storedMessage().source() != StoredMessage.Source.READ_FROM_SPOOL
              || !rows.has(job)) {
            made.add(job);
          }
        });
    return made.isEmpty() ? null : made.get(0);
  }

  /** False if in doubt; the job's runner then looks again, and deals with damage. */
  private boolean isWhole(Job job) {
    try {
      return job.storedMessage().source() != StoredMessage.Source.READ_FROM_SPOOL
          || store.messages().findDamage(job.storedMessage()) == null;
    } catch (IOException e) {
      return false;
    }
  }

  private void store(Job job, List<NewJob> next) {
    workers.writeForSpooler(job.state().id(), () -> rows.replace(List.of(job), next, null));
    workers.wakeScheduler();
  }
}
