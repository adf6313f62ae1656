package org.masqroute.internal.queue.ladder;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.queue.deciding.AttemptResult;
import org.masqroute.internal.queue.ladder.fifo.FifoQueue;
import org.masqroute.internal.queue.ladder.fifo.LadderQueues;
import org.masqroute.internal.queue.ladder.fifo.LostMessages;
import org.masqroute.internal.queue.reporting.DurableWrite;
import org.masqroute.internal.queue.reporting.Failures;
import org.masqroute.internal.queue.reporting.Notices;
import org.masqroute.internal.queue.routing.Routing;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.store.DeliveryParts;
import org.masqroute.internal.queue.store.WriteRetry;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Puts a mail on its next queue, or ends it. Only then is its old copy acknowledged. */
final class LadderWriter {
  private static final Logger LOG = LoggerFactory.getLogger(LadderWriter.class);
  private static final long AFTER_ERROR_MILLIS = 300_000;
  private static final long FOR_MEMORY_MILLIS = 3_000;

  private final LadderQueues queues;
  private final SlowLanes slowLanes;
  private final DeliveryParts parts;
  private final Notices notices;
  private final Removals removals;
  private final Wakeups wakeups;
  private final WriteRetry retry;
  private final LadderHealth health;

  LadderWriter(
      LadderQueues queues,
      SlowLanes slowLanes,
      DeliveryParts parts,
      Removals removals,
      Wakeups wakeups,
      WriteRetry retry,
      LadderHealth health) {
    this.queues = queues;
    this.slowLanes = slowLanes;
    this.parts = parts;
    this.notices = parts.notices();
    this.removals = removals;
    this.wakeups = wakeups;
    this.retry = retry;
    this.health = health;
  }

  /** Sends the notices that a delivery calls for. False if the mail has ended instead. */
  boolean reportDelivered(LadderMail mail, List<RecipientState> delivered, Routing routing) {
    return writeUntilDone(mail, notices.forDelivered(mail, delivered, routing.routes().hostName()));
  }

  private void move(LadderMail mail, FifoQueue queue) {
    writeUntilDone(mail, List.of(() -> mail.moveTo(queue)));
  }

  void moveToDue(LadderMail mail) {
    move(mail, queues.due());
  }

  /** Into the lane of the destination that it waits for. */
  void moveToLane(LadderMail mail, NextStep.WaitForRoom wait) {
    NextStep.Request request = wait.first();
    if (request.isSlow()) {
      moveToSlowLane(mail, wait);
      return;
    }
    // The same on every node that has the same files, so mail never goes back and forth.
    RecipientGroup group = request.group();
    int number = wait.plan().routing().route(group).position() + group.domain().hashCode();
    markHeld(mail);
    move(mail, request.demand().fresh() ? queues.freshLane(number) : queues.retryLane(number));
  }

  void moveToSlowLane(LadderMail mail, NextStep.WaitForRoom wait) {
    FifoQueue lane = slowLanes.choose(wait);
    markHeld(mail);
    move(mail, lane);
    // Again, since the lane may have been sorted while the mail was on its way there.
    slowLanes.add(lane, wait);
  }

  /** Waiting for a limit counts towards neither warnings nor expiry. */
  private static void markHeld(LadderMail mail) {
    mail.update(mail.state().with(mail.state().times().holding(QueueClock.SYSTEM.now())));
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
      moveToWaitQueue(mail, routing);
    }
  }

  /**
   * Puts the mail into its next wait queue, or into the due queue if there was a flush meanwhile.
   */
  void moveToWaitQueue(LadderMail mail, Routing routing) {
    MailState state = mail.state();
    long now = QueueClock.SYSTEM.now();
    if (wakeups.wasFlushedSince(state.times().passStarted())) {
      mail.update(state.newPass(routing.basis(), now));
      moveToDue(mail);
      return;
    }
    long next = state.times().nextAttempt();
    LadderQueues.WaitQueue wait = queues.waitQueueFor(next - now);
    mail.update(state.restingUntil(Math.min(next, now + wait.millis())));
    move(mail, wait.queue());
  }

  /** After an internal error the mail rests, so that an error that recurs cannot spin. */
  void restAfterError(LadderMail mail, Routing routing) {
    rest(mail, AFTER_ERROR_MILLIS, routing);
  }

  void restForMemory(LadderMail mail, Routing routing) {
    markHeld(mail);
    rest(mail, FOR_MEMORY_MILLIS, routing);
  }

  private void rest(LadderMail mail, long millis, Routing routing) {
    long now = QueueClock.SYSTEM.now();
    mail.update(mail.state().with(mail.state().times().restingUntil(now + millis, now)));
    moveToWaitQueue(mail, routing);
  }

  void keepForPostmaster(LadderMail mail, String why) {
    if (writeUntilDone(
        mail, List.of(notices.forPostmaster(mail, mail.state().recipients(), why)))) {
      mail.finish();
    }
  }

  /** False if the writes were given up. The mail has then ended in another way. */
  private boolean writeUntilDone(LadderMail mail, List<DurableWrite> writes) {
    BooleanSupplier giveUp =
        () -> mayGiveBack(mail) || removals.isRequested(mail) || LostMessages.isLost(mail.mail());
    if (retry.untilDone(mail.state().id(), writes, giveUp)) {
      return true;
    }
    if (removals.isRequested(mail)) {
      removals.drop(mail);
    } else if (mayGiveBack(mail)) {
      mail.giveBack();
    } else {
      bounceLost(mail);
    }
    return false;
  }

  /** A mailet cannot say "try later": if it returns or throws, the spooler lets the mail go. */
  private boolean mayGiveBack(LadderMail mail) {
    return wakeups.isClosing() && !mail.isInSpool();
  }

  /** Such a mail can be neither sent nor stored again, and would block its queue for good. */
  private void bounceLost(LadderMail mail) {
    MailState state = mail.state();
    LOG.error("mail={} has lost its message, and fails for its remaining recipients", state.id());
    health.note("mail has lost its message in the queue, and was bounced", state.id());
    List<RecipientState> failed = new ArrayList<>();
    for (RecipientState recipient : state.recipients()) {
      if (recipient.isClosed()) {
        failed.add(recipient);
      } else {
        RecipientState lost = recipient.withVerdict(null, LostMessages.VERDICT);
        parts.outcomes().verdict(state, lost);
        failed.add(lost);
      }
    }
    List<DurableWrite> bounces =
        notices.forFailures(
            LostMessages.withSubstitute(mail),
            new Failures(failed, List.of(), List.of(), null),
            parts.routing().routing().routes().hostName());
    if (retry.untilDone(state.id(), bounces, () -> mayGiveBack(mail))) {
      mail.finish();
    } else {
      mail.giveBack();
    }
  }
}
