package org.masqroute.internal.engine;

import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.masqroute.internal.queue.Job;
import org.masqroute.internal.queue.Ledger;
import org.masqroute.internal.queue.Removals;
import org.masqroute.internal.queue.Shelf;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The thread that reads one queue. It decides what each mail does next and lets workers do it. */
abstract class Reader implements Runnable {
  private static final Logger LOG = LoggerFactory.getLogger(Reader.class);

  /** Moves side by side share the broker's syncs. */
  private static final int MOVES_AT_ONCE = 8;

  final Shelf shelf;
  final Desk desk;
  private final Semaphore moves = new Semaphore(MOVES_AT_ONCE);
  private final AtomicInteger deliveries = new AtomicInteger();

  /** What all readers work with. */
  record Desk(
      Ledger ledger,
      Removals removals,
      Switchboard switchboard,
      Planner planner,
      Dispatcher dispatcher,
      Clerk clerk,
      Postmaster postmaster,
      Alarm alarm,
      Executor workers) {

    /** Whatever goes wrong in our own code, the mail is stored and tried again later. */
    void guarded(Job job, Runnable work) {
      try {
        work.run();
      } catch (RuntimeException | Error e) {
        LOG.error("mail={} met an internal error and will be tried again", job.state().id(), e);
        if (!job.hasEnded()) {
          clerk.setAside(job, switchboard.routing());
        }
      }
    }
  }

  Reader(Shelf shelf, Desk desk) {
    this.shelf = shelf;
    this.desk = desk;
  }

  /** Ends the job, or hands it to a worker. */
  abstract void handle(Job job);

  @Override
  public final void run() {
    try {
      for (MailQueueItem item = shelf.take(); item != null; item = shelf.take()) {
        accept(item);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void accept(MailQueueItem item) {
    try {
      Job job = desk.ledger().fromShelf(shelf, item, desk.switchboard().routing().basis());
      desk.guarded(job, () -> handle(job));
    } catch (Ledger.Unreadable e) {
      Job job = e.job();
      String why = "its stored state cannot be read: " + e.getMessage();
      Write keep = () -> desk.postmaster().keep(job, job.state().addressees(), why);
      if (desk.clerk().insist(job, List.of(keep))) {
        job.finish();
      }
    } catch (RuntimeException | Error e) {
      LOG.error("A mail in {} cannot be read, and stays there until a restart", shelf.name(), e);
    }
  }

  final void dispatch(Job job, Step step) {
    Runnable work = () -> desk.dispatcher().run(job, step, Planner.Reach.ANY);
    if (step instanceof Step.Go) {
      // The gates bound these.
      deliveries.incrementAndGet();
      start(job, work, deliveries::decrementAndGet);
    } else {
      move(job, work);
    }
  }

  /** How many mails of this queue are being delivered, and so not yet acknowledged. */
  final int deliveries() {
    return deliveries.get();
  }

  final void move(Job job, Runnable work) {
    moves.acquireUninterruptibly();
    start(job, work, moves::release);
  }

  private void start(Job job, Runnable work, Runnable afterwards) {
    desk.workers()
        .execute(
            () -> {
              try {
                desk.guarded(job, work);
              } finally {
                afterwards.run();
              }
            });
  }

  /** Reads mail that is due, and waits for nobody. */
  static final class OfIntake extends Reader {
    OfIntake(Shelf shelf, Desk desk) {
      super(shelf, desk);
    }

    @Override
    void handle(Job job) {
      dispatch(job, desk.planner().plan(job, Planner.Reach.ANY));
    }
  }
}
