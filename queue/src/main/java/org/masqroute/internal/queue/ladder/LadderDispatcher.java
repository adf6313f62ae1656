package org.masqroute.internal.queue.ladder;

import com.google.common.util.concurrent.Futures;
import com.google.common.util.concurrent.Uninterruptibles;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.queue.attempt.Attempts;
import org.masqroute.internal.queue.deciding.Plan;
import org.masqroute.internal.queue.deciding.Planner;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Verdict;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Carries out a mail's steps on the calling thread until the mail is done or stored again. Once a
 * route has closed a recipient, that is stored before another route is tried.
 */
final class LadderDispatcher {
  private static final Logger LOG = LoggerFactory.getLogger(LadderDispatcher.class);

  private final StepFinder steps;
  private final Planner planner;
  private final Attempts attempts;
  private final LadderWriter writer;
  private final Removals removals;
  private final Executor workers;

  private record Ended(NextStep.Booked booked, Future<List<Verdict>> verdicts) {}

  LadderDispatcher(
      StepFinder steps,
      Planner planner,
      Attempts attempts,
      LadderWriter writer,
      Removals removals,
      Executor workers) {
    this.steps = steps;
    this.planner = planner;
    this.attempts = attempts;
    this.writer = writer;
    this.removals = removals;
    this.workers = workers;
  }

  void run(LadderMail mail, NextStep first, StepFinder.MaySend maySend) {
    NextStep step = first;
    while (step instanceof NextStep.Send send) {
      try {
        deliver(mail, send);
      } finally {
        // Not before the outcome is stored: if storing stalls, delivering must stall too.
        send.groups().forEach(booked -> booked.booking().leave());
      }
      if (mail.hasEnded()) {
        return;
      }
      step = steps.find(mail, maySend);
    }
    if (step instanceof NextStep.WaitForRoom wait) {
      if (wait.all().stream().anyMatch(NextStep.Request::hasRoom)) {
        writer.moveToDue(mail);
      } else {
        writer.moveToLane(mail, wait);
      }
    } else if (step instanceof NextStep.EndPass end) {
      endPass(mail, end.plan());
    } else if (step instanceof NextStep.WaitForMemory) {
      writer.restForMemory(mail, steps.routing());
    } else {
      removals.drop(mail);
    }
  }

  /** Whatever goes wrong in our own code, the mail is stored and tried again later. */
  void guarded(LadderMail mail, Runnable work) {
    try {
      work.run();
    } catch (RuntimeException | Error e) {
      LOG.error("mail={} met an internal error and will be tried again", mail.state().id(), e);
      if (!mail.hasEnded()) {
        writer.restAfterError(mail, steps.routing());
      }
    }
  }

  /** Runs guarded work on a worker's thread, and then {@code afterwards}. */
  void inBackground(LadderMail mail, Runnable work, Runnable afterwards) {
    workers.execute(
        () -> {
          try {
            guarded(mail, work);
          } finally {
            afterwards.run();
          }
        });
  }

  private void deliver(LadderMail mail, NextStep.Send send) {
    Plan plan = send.plan();
    mail.update(mail.state().with(mail.state().times().released(QueueClock.SYSTEM.now())));
    attemptAll(mail, send);
    List<RecipientState> closed =
        send.groups().stream()
            .flatMap(booked -> plan.walk().members(booked.group()).stream())
            .filter(RecipientState::isClosed)
            .toList();
    List<RecipientState> delivered = closed.stream().filter(r -> r.is(Outcome.DELIVERED)).toList();
    if (closed.isEmpty() || !writer.reportDelivered(mail, delivered, plan.routing())) {
      return;
    }
    if (plan.walk().nextGroups().isEmpty()) {
      endPass(mail, plan);
    } else {
      writer.moveToDue(mail);
    }
  }

  private void endPass(LadderMail mail, Plan plan) {
    writer.endPass(mail, LinkWaits.endPass(planner, mail, plan), plan.routing());
  }

  /**
   * Logs each group's outcome and frees its room as it ends, so that one that hangs delays none.
   */
  private void attemptAll(LadderMail mail, NextStep.Send send) {
    Plan plan = send.plan();
    if (send.groups().size() == 1) {
      NextStep.Booked only = send.groups().get(0);
      planner.record(mail, plan, only.group(), attempt(mail, plan, only));
      return;
    }
    BlockingQueue<Ended> ended = new LinkedBlockingQueue<>();
    for (NextStep.Booked booked : send.groups()) {
      FutureTask<List<Verdict>> verdicts = new FutureTask<>(() -> attempt(mail, plan, booked));
      workers.execute(
          () -> {
            verdicts.run();
            ended.add(new Ended(booked, verdicts));
          });
    }
    for (int left = send.groups().size(); left > 0; left--) {
      Ended next = Uninterruptibles.takeUninterruptibly(ended);
      planner.record(
          mail,
          plan,
          next.booked().group(),
          Objects.requireNonNull(Futures.getUnchecked(next.verdicts())));
      // The last one's room stays taken until the mail is stored.
      if (left > 1) {
        next.booked().booking().leave();
      }
    }
  }

  private List<Verdict> attempt(LadderMail mail, Plan plan, NextStep.Booked booked) {
    Attempts.Result made = attempts.make(mail, plan, booked.group(), booked.booking().permit());
    booked.booking().answered(made.seenByServer());
    return made.verdicts();
  }
}
