package org.masqroute.internal.queue;

import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import javax.mail.MessagingException;
import org.jspecify.annotations.Nullable;

/**
 * Removes a mail by its id, wherever it is. James's own removal misses mail that a reader holds or
 * has read ahead, and on ActiveMQ mail deep in a queue; then the readers sweep the queue for it.
 */
public final class Removals {
  /** Nothing else may reach a queue, which would paste it into a selector. */
  private static final Pattern ID = Pattern.compile("[0-9A-Z]{1,40}");

  private static final Duration PATIENCE = Duration.ofSeconds(20);
  private static final long LOOK_MILLIS = 100;
  private static final long SWEEP_MILLIS = 5_000;

  private final Shelves shelves;
  private final Ledger ledger;
  private final Runnable wakeReaders;
  private final Map<String, CountDownLatch> wanted = new ConcurrentHashMap<>();

  /** What came of a request. */
  public enum Result {
    REMOVED,
    /** In delivery or on another node. This node drops it if it comes by before a restart. */
    MARKED,
    NOT_FOUND
  }

  public Removals(Shelves shelves, Ledger ledger, Runnable wakeReaders) {
    this.shelves = shelves;
    this.ledger = ledger;
    this.wakeReaders = wakeReaders;
  }

  public boolean wants(Job job) {
    return wanted.containsKey(job.state().id());
  }

  /** Ends a job that is {@linkplain #wants wanted}. */
  public void drop(Job job) {
    job.finish();
    CountDownLatch done = wanted.get(job.state().id());
    if (done != null) {
      done.countDown();
    }
  }

  public synchronized Result remove(String id) throws MessagingException, InterruptedException {
    if (!ID.matcher(id).matches()) {
      return Result.NOT_FOUND;
    }
    CountDownLatch done = new CountDownLatch(1);
    wanted.put(id, done);
    wakeReaders.run();
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    do {
      if (ledger.holds(id)) {
        done.await(LOOK_MILLIS, TimeUnit.MILLISECONDS);
        continue;
      }
      Shelf shelf = done.getCount() == 0 ? null : find(id);
      if (shelf == null) {
        if (!ledger.holds(id) && done.getCount() > 0) {
          wanted.remove(id);
          return Result.NOT_FOUND;
        }
      } else if (shelf.remove(id)) {
        // The mark stays: RabbitMQ may have handed the mail out already.
        return Result.REMOVED;
      } else {
        sweep(shelf, done);
      }
    } while (done.getCount() > 0 && System.nanoTime() - deadline < 0);
    return done.getCount() == 0 ? Result.REMOVED : Result.MARKED;
  }

  private void sweep(Shelf shelf, CountDownLatch done)
      throws MessagingException, InterruptedException {
    shelf.sweep(shelf.size());
    wakeReaders.run();
    try {
      done.await(SWEEP_MILLIS, TimeUnit.MILLISECONDS);
    } finally {
      shelf.sweep(0);
    }
  }

  private @Nullable Shelf find(String id) throws MessagingException {
    AtomicBoolean found = new AtomicBoolean();
    for (Shelf shelf : shelves.all()) {
      shelf.browse(state -> found.compareAndSet(false, state.id().equals(id)));
      if (found.get()) {
        return shelf;
      }
    }
    return null;
  }
}
