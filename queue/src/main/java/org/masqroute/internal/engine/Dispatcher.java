package org.masqroute.internal.engine;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.apache.james.metrics.api.Metric;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.queue.Job;
import org.masqroute.internal.queue.MailState;
import org.masqroute.internal.queue.Removals;
import org.masqroute.internal.queue.Shelf;
import org.masqroute.internal.queue.Shelves;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Verdict;

/**
 * Carries out a mail's steps on the calling thread until the mail is done or stored again. Once a
 * route has closed a recipient, that is stored before another route is tried.
 */
final class Dispatcher {
  private final Planner planner;
  private final Clerk clerk;
  private final Shelves shelves;
  private final Removals removals;
  private final Executor workers;
  private final Metric outgoingMails;

  Dispatcher(
      Planner planner,
      Clerk clerk,
      Shelves shelves,
      Removals removals,
      Executor workers,
      Metric outgoingMails) {
    this.planner = planner;
    this.clerk = clerk;
    this.shelves = shelves;
    this.removals = removals;
    this.workers = workers;
    this.outgoingMails = outgoingMails;
  }

  void run(Job job, Step first, Planner.Reach reach) {
    Step step = first;
    while (step instanceof Step.Go go) {
      try {
        deliver(job, go);
      } finally {
        // Not before the outcome is stored: if storing stalls, delivering must stall too.
        go.bookings().forEach(booking -> booking.place().leave());
      }
      if (job.hasEnded()) {
        return;
      }
      step = planner.plan(job, reach);
    }
    if (step instanceof Step.Wait wait) {
      clerk.move(job, shelfFor(wait));
    } else if (step instanceof Step.End end) {
      clerk.endPass(job, end.walk(), end.routing());
    } else {
      OutcomeLog.removed(job.state());
      removals.drop(job);
    }
  }

  Shelf lane(Step.Wait wait) {
    int number = wait.routing().station(wait.leg()).lane(wait.leg());
    if (wait.gate().isSlow(wait.demand())) {
      return shelves.slowLane(number);
    }
    return wait.demand().fresh() ? shelves.freshLane(number) : shelves.retryLane(number);
  }

  private Shelf shelfFor(Step.Wait wait) {
    return wait.gate().hasRoom(wait.demand()) ? shelves.due() : lane(wait);
  }

  private void deliver(Job job, Step.Go go) {
    List<List<Verdict>> results = attemptAll(job, go);
    List<RecipientState> closed = new ArrayList<>();
    for (int i = 0; i < results.size(); i++) {
      RecipientGroup leg = go.bookings().get(i).leg();
      Planner.record(job, go.routing().station(leg), go.walk(), leg, results.get(i));
      go.walk().members(leg).stream().filter(RecipientState::isClosed).forEach(closed::add);
    }
    List<RecipientState> delivered = closed.stream().filter(a -> a.is(Outcome.DELIVERED)).toList();
    if (!delivered.isEmpty()) {
      outgoingMails.increment();
    }
    if (closed.isEmpty() || !clerk.announce(job, delivered, go.routing())) {
      return;
    }
    if (go.walk().legs().isEmpty()) {
      clerk.endPass(job, go.walk(), go.routing());
    } else {
      clerk.move(job, shelves.due());
    }
  }

  private List<List<Verdict>> attemptAll(Job job, Step.Go go) {
    MailState state = job.state();
    Message message = job.message();
    if (go.bookings().size() == 1) {
      return List.of(attempt(state, message, go, go.bookings().get(0)));
    }
    List<CompletableFuture<List<Verdict>>> attempts =
        go.bookings().stream()
            .map(b -> CompletableFuture.supplyAsync(() -> attempt(state, message, go, b), workers))
            .toList();
    return attempts.stream().map(CompletableFuture::join).toList();
  }

  private static List<Verdict> attempt(
      MailState state, Message message, Step.Go go, Step.Booking booking) {
    Station station = go.routing().station(booking.leg());
    List<RecipientState> members = go.walk().members(booking.leg());
    List<Verdict> verdicts =
        station
            .tally()
            .timed(() -> station.carrier().carry(state.origin(), state.sender(), members, message));
    Gate.Pause pause = booking.place().report(verdicts);
    if (pause != null) {
      OutcomeLog.paused(station.name(), pause);
    }
    return verdicts;
  }
}
