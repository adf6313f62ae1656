package org.masqroute.internal.queue.ladder;

import java.time.Duration;
import java.util.List;

/**
 * Handles the mail of a lane, a queue in which mail stands in line for a busy destination. The mail
 * at the head waits for room for a second. After that its destination counts as slow, and its mail
 * goes to a slow lane, so that it does not hold up the other destinations of this lane.
 */
class LanePolicy implements QueueReader.Policy {
  private static final Duration LONGEST_WAIT = Duration.ofSeconds(1);

  final StepFinder steps;
  final LadderWriter writer;
  final Wakeups wakeups;

  LanePolicy(StepFinder steps, LadderWriter writer, Wakeups wakeups) {
    this.steps = steps;
    this.writer = writer;
    this.wakeups = wakeups;
  }

  @Override
  public final void handle(LadderMail mail, QueueReader reader) {
    while (true) {
      NextStep step = steps.find(mail, StepFinder.MaySend.ANYWHERE);
      if (step instanceof NextStep.WaitForRoom wait) {
        if (wakeups.isClosing()) {
          mail.giveBack();
          return;
        }
        if (reader.queue().countOffSweep() || mustMakeWay(mail, wait)) {
          reader.move(mail, () -> moveOn(mail, wait));
          return;
        }
        step = awaitRoom(wait);
      }
      if (!(step instanceof NextStep.WaitForRoom)) {
        reader.dispatch(mail, step);
        return;
      }
    }
  }

  /** Whether the mail at the head, which has no room, is to be stored again in place of waiting. */
  boolean mustMakeWay(LadderMail mail, NextStep.WaitForRoom wait) {
    return wait.first().isSlow();
  }

  void moveOn(LadderMail mail, NextStep.WaitForRoom wait) {
    writer.moveToLane(mail, wait);
  }

  /** The same step again if there is no room yet. */
  private NextStep awaitRoom(NextStep.WaitForRoom wait) {
    NextStep.Request request = wait.first();
    RouteBookings.Booking booking;
    try {
      booking = request.route().bookWithin(request.demand(), LONGEST_WAIT);
    } catch (InterruptedException e) {
      return wait;
    }
    if (booking == null) {
      return wait;
    }
    if (steps.routing() != wait.plan().routing()) {
      // The files or the link changed meanwhile, and may now choose another account.
      booking.leave();
      return wait;
    }
    return new NextStep.Send(wait.plan(), List.of(new NextStep.Booked(request.group(), booking)));
  }
}
