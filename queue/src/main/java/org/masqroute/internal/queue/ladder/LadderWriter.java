package org.masqroute.internal.queue.ladder;

import java.util.List;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.queue.deciding.AttemptResult;
import org.masqroute.internal.queue.reporting.DurableWrite;
import org.masqroute.internal.queue.reporting.Notices;
import org.masqroute.internal.queue.routing.Routing;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.store.WriteRetry;

/** Puts a mail on its next queue, or ends it. Only then is its old copy acknowledged. */
final class LadderWriter {
  private static final long AFTER_ERROR_MILLIS = 300_000;

  private final LadderQueues queues;
  private final Notices notices;
  private final Wakeups wakeups;
  private final WriteRetry retry;

  LadderWriter(LadderQueues queues, Notices notices, Wakeups wakeups, WriteRetry retry) {
    this.queues = queues;
    this.notices = notices;
    this.wakeups = wakeups;
    this.retry = retry;
  }

  /** Sends the notices that a delivery calls for. False if the mail had to be given back. */
  boolean reportDelivered(LadderMail mail, List<RecipientState> delivered, Routing routing) {
    return writeUntilDone(mail, notices.forDelivered(mail, delivered, routing.routes().hostName()));
  }

  void move(LadderMail mail, FifoQueue queue) {
    writeUntilDone(mail, List.of(() -> mail.moveTo(queue)));
  }

  void moveToDue(LadderMail mail) {
    move(mail, queues.due());
  }

  /** Into the lane of the route that it waits for. */
  void moveToLane(LadderMail mail, NextStep.Wait wait) {
    // The same on every node that has the same files, so mail never goes back and forth.
    int number =
        wait.plan().routing().route(wait.group()).position() + wait.group().domain().hashCode();
    mail.update(mail.state().with(mail.state().times().holding(QueueClock.SYSTEM.now())));
    if (wait.limits().isSlow(wait.demand())) {
      move(mail, queues.slowLane(number));
    } else {
      move(mail, wait.demand().fresh() ? queues.freshLane(number) : queues.retryLane(number));
    }
  }

  /** Bounces, warns, and puts what is left to wait. */
  void endPass(LadderMail mail, AttemptResult end, Routing routing) {
    if (!writeUntilDone(
        mail, notices.forFailures(mail, end.failures(), routing.routes().hostName()))) {
      return;
    }
    if (end.waiting().isEmpty()) {
      mail.finish();
    } else {
      mail.update(mail.state().with(end.waiting()).with(end.times()));
      moveToRung(mail, routing);
    }
  }

  /** Puts the mail on the next rung of its wait, or back to work if a flush has overtaken it. */
  void moveToRung(LadderMail mail, Routing routing) {
    MailState state = mail.state();
    long now = QueueClock.SYSTEM.now();
    if (wakeups.wasFlushedSince(state.times().passStarted())) {
      mail.update(state.newPass(routing.basis(), now));
      moveToDue(mail);
      return;
    }
    long next = state.times().nextAttempt();
    LadderQueues.Rung rung = queues.rungFor(next - now);
    mail.update(state.restingUntil(Math.min(next, now + rung.millis())));
    move(mail, rung.queue());
  }

  /** After an internal error the mail rests, so that an error that recurs cannot spin. */
  void restAfterError(LadderMail mail, Routing routing) {
    long now = QueueClock.SYSTEM.now();
    MailState state = mail.state();
    mail.update(state.with(state.times().restingUntil(now + AFTER_ERROR_MILLIS, now)));
    moveToRung(mail, routing);
  }

  void keepForPostmaster(LadderMail mail, String why) {
    if (writeUntilDone(
        mail, List.of(notices.forPostmaster(mail, mail.state().recipients(), why)))) {
      mail.finish();
    }
  }

  /** False if the server is stopping and the mail went back to its queue instead. */
  private boolean writeUntilDone(LadderMail mail, List<DurableWrite> writes) {
    // A mailet cannot say "try later": if it returns or throws, the spooler lets the mail go.
    if (retry.untilDone(
        mail.state().id(), writes, () -> wakeups.isClosing() && !mail.isInSpool())) {
      return true;
    }
    mail.giveBack();
    return false;
  }
}
