package org.masqroute.internal.queue.ladder;

import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import javax.mail.MessagingException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.ladder.fifo.FifoQueue;
import org.masqroute.internal.queue.ladder.fifo.LadderQueues;
import org.masqroute.internal.queue.reporting.OutcomeLog;
import org.masqroute.internal.queue.store.MailStore;

/**
 * Removes a mail by its id, wherever it is. James's own removal misses mail that a reader holds or
 * has read ahead, and on ActiveMQ mail deep in a queue; then the mails ahead of it are stored
 * again, until it comes to its reader, which drops it.
 */
final class Removals {
  /** Nothing else may reach a queue, which would paste it into a selector. */
  private static final Pattern ID = Pattern.compile("[0-9A-Z]{1,40}");

  private static final Duration LONGEST_WAIT = Duration.ofSeconds(20);
  private static final long LOOK_MILLIS = 100;
  private static final long SWEEP_MILLIS = 5_000;

  private final LadderQueues queues;
  private final TakenMails taken;
  private final OutcomeLog outcomes;
  private final Runnable wakeReaders;
  private final Map<String, CountDownLatch> requested = new ConcurrentHashMap<>();

  Removals(LadderQueues queues, TakenMails taken, OutcomeLog outcomes, Runnable wakeReaders) {
    this.outcomes = outcomes;
    this.queues = queues;
    this.taken = taken;
    this.wakeReaders = wakeReaders;
  }

  boolean isRequested(LadderMail mail) {
    return requested.containsKey(mail.state().id());
  }

  /** Ends a mail that is to be removed. */
  void drop(LadderMail mail) {
    outcomes.removed(mail.state());
    mail.finish();
    CountDownLatch done = requested.get(mail.state().id());
    if (done != null) {
      done.countDown();
    }
  }

  synchronized MailStore.Removal remove(String id) throws MessagingException, InterruptedException {
    if (!ID.matcher(id).matches()) {
      return MailStore.Removal.NOT_FOUND;
    }
    CountDownLatch done = new CountDownLatch(1);
    requested.put(id, done);
    wakeReaders.run();
    long deadline = System.nanoTime() + LONGEST_WAIT.toNanos();
    do {
      if (taken.holds(id)) {
        done.await(LOOK_MILLIS, TimeUnit.MILLISECONDS);
        continue;
      }
      FifoQueue queue = done.getCount() == 0 ? null : find(id);
      if (queue == null) {
        if (!taken.holds(id) && done.getCount() > 0) {
          requested.remove(id);
          return MailStore.Removal.NOT_FOUND;
        }
      } else if (queue.remove(id)) {
        // The mark stays: RabbitMQ may have handed the mail out already.
        return MailStore.Removal.REMOVED;
      } else {
        sweep(queue, done);
      }
    } while (done.getCount() > 0 && System.nanoTime() - deadline < 0);
    return done.getCount() == 0 ? MailStore.Removal.REMOVED : MailStore.Removal.MARKED;
  }

  private void sweep(FifoQueue queue, CountDownLatch done)
      throws MessagingException, InterruptedException {
    queue.sweep(queue.size());
    wakeReaders.run();
    try {
      done.await(SWEEP_MILLIS, TimeUnit.MILLISECONDS);
    } finally {
      queue.sweep(0);
    }
  }

  private @Nullable FifoQueue find(String id) throws MessagingException {
    AtomicBoolean found = new AtomicBoolean();
    for (FifoQueue queue : queues.all()) {
      queue.browse((state, storedAt) -> found.compareAndSet(false, state.id().equals(id)));
      if (found.get()) {
        return queue;
      }
    }
    return null;
  }
}
