package org.masqroute.internal.queue.ladder;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.masqroute.internal.delivery.RecipientGroup;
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

  void run(LadderMail mail, NextStep first, StepFinder.Reach reach) {
    NextStep step = first;
    while (step instanceof NextStep.Go go) {
      try {
        deliver(mail, go);
      } finally {
        // Not before the outcome is stored: if storing stalls, delivering must stall too.
        go.groups().forEach(booked -> booked.booking().leave());
      }
      if (mail.hasEnded()) {
        return;
      }
      step = steps.find(mail, reach);
    }
    if (step instanceof NextStep.Wait wait) {
      if (wait.limits().hasRoom(wait.demand())) {
        writer.moveToDue(mail);
      } else {
        writer.moveToLane(mail, wait);
      }
    } else if (step instanceof NextStep.End end) {
      endPass(mail, end.plan());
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

  private void deliver(LadderMail mail, NextStep.Go go) {
    Plan plan = go.plan();
    mail.update(mail.state().with(mail.state().times().released(QueueClock.SYSTEM.now())));
    List<List<Verdict>> results = attemptAll(mail, go);
    List<RecipientState> closed = new ArrayList<>();
    for (int i = 0; i < results.size(); i++) {
      RecipientGroup group = go.groups().get(i).group();
      planner.record(mail, plan, group, results.get(i));
      plan.walk().members(group).stream().filter(RecipientState::isClosed).forEach(closed::add);
    }
    List<RecipientState> delivered = closed.stream().filter(r -> r.is(Outcome.DELIVERED)).toList();
    if (closed.isEmpty() || !writer.reportDelivered(mail, delivered, plan.routing())) {
      return;
    }
    if (plan.walk().legs().isEmpty()) {
      endPass(mail, plan);
    } else {
      writer.moveToDue(mail);
    }
  }

  private void endPass(LadderMail mail, Plan plan) {
    writer.endPass(mail, planner.endPass(mail, plan, plan.walk().undelivered()), plan.routing());
  }

  private List<List<Verdict>> attemptAll(LadderMail mail, NextStep.Go go) {
    if (go.groups().size() == 1) {
      return List.of(attempt(mail, go.plan(), go.groups().get(0)));
    }
    List<CompletableFuture<List<Verdict>>> underWay =
        go.groups().stream()
            .map(one -> CompletableFuture.supplyAsync(() -> attempt(mail, go.plan(), one), workers))
            .toList();
    return underWay.stream().map(CompletableFuture::join).toList();
  }

  private List<Verdict> attempt(LadderMail mail, Plan plan, NextStep.Booked booked) {
    Attempts.Made made = attempts.make(mail, plan, booked.group(), booked.booking().place());
    booked.booking().answered(made.seenByServer());
    return made.verdicts();
  }
}
