package org.masqroute.internal.queue.ladder;

import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.james.queue.api.MailQueue;
import org.masqroute.internal.queue.ladder.fifo.FifoQueue;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The thread that reads one of the ladder's queues. For each mail it asks its {@link Policy} what
 * to do, and lets workers do it.
 */
final class QueueReader implements Runnable {
  private static final Logger LOG = LoggerFactory.getLogger(QueueReader.class);

  /** Moves side by side share the broker's syncs. */
  private static final int MOVES_AT_ONCE = 8;

  private final FifoQueue queue;
  private final Policy policy;
  private final TakenMails taken;
  private final LadderDispatcher dispatcher;
  private final LadderWriter writer;
  private final LadderHealth health;
  private final Semaphore moves = new Semaphore(MOVES_AT_ONCE);
  private final AtomicInteger deliveries = new AtomicInteger();

  /** How mail of one kind of queue is treated. */
  @FunctionalInterface
  interface Policy {
    /** Ends the mail, or has the reader hand it to a worker. */
    void handle(LadderMail mail, QueueReader reader);
  }

  QueueReader(
      FifoQueue queue,
      Policy policy,
      TakenMails taken,
      LadderDispatcher dispatcher,
      LadderWriter writer,
      LadderHealth health) {
    this.queue = queue;
    this.policy = policy;
    this.taken = taken;
    this.dispatcher = dispatcher;
    this.writer = writer;
    this.health = health;
  }

  @Override
  public void run() {
    try {
      for (MailQueue.MailQueueItem item = queue.take(); item != null; item = queue.take()) {
        accept(item);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  FifoQueue queue() {
    return queue;
  }

  void dispatch(LadderMail mail, NextStep step) {
    Runnable work = () -> dispatcher.run(mail, step, StepFinder.MaySend.ANYWHERE);
    if (step instanceof NextStep.Send) {
      // Needs no bound of its own: the room that was booked is one.
      deliveries.incrementAndGet();
      dispatcher.inBackground(mail, work, deliveries::decrementAndGet);
    } else {
      move(mail, work);
    }
  }

  /** How many mails of this queue are being delivered, and so not yet acknowledged. */
  int deliveries() {
    return deliveries.get();
  }

  /** Stores the mail again, or ends it, on a worker. Blocks while too many do so. */
  void move(LadderMail mail, Runnable work) {
    moves.acquireUninterruptibly();
    dispatcher.inBackground(mail, work, moves::release);
  }

  private void accept(MailQueue.MailQueueItem item) {
    try {
      LadderMail mail = taken.fromQueue(queue, item);
      dispatcher.guarded(mail, () -> policy.handle(mail, this));
    } catch (TakenMails.Unreadable e) {
      String why = "its stored state cannot be read: " + e.getMessage();
      health.note(
          "mail was set aside for the postmaster, as its state cannot be read",
          e.mail().state().id());
      writer.keepForPostmaster(e.mail(), why);
    } catch (RuntimeException | Error e) {
      LOG.error("A mail in {} cannot be read, and stays there until a restart", queue.name(), e);
      health.note("mail cannot be read, and stays queued until a restart", "in " + queue.name());
    }
  }
}
