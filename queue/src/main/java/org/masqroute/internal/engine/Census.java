package org.masqroute.internal.engine;

import java.time.Duration;
import java.util.LongSummaryStatistics;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import javax.mail.MessagingException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.Ledger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The number and age of waiting mails. Counting reads every queue, so it happens only when asked
 * for, and a large backlog is counted less often and answered from the last count.
 */
final class Census {
  private static final Logger LOG = LoggerFactory.getLogger(Census.class);
  private static final Duration PATIENCE = Duration.ofSeconds(3);

  /** A count of more mails than this is kept for ten times as long as it took. */
  private static final long CHEAP = 1_000;

  private final Ledger ledger;
  private final Executor workers;
  private CompletableFuture<@Nullable Count> counting = CompletableFuture.completedFuture(null);
  private volatile @Nullable Count last;
  private volatile long staleAt = System.nanoTime();

  /** The oldest mail's arrival means nothing if there are none. */
  record Count(long mails, long oldestArrival) {
    long oldestAgeSeconds() {
      return mails == 0 ? 0 : Math.max(0, System.currentTimeMillis() - oldestArrival) / 1000;
    }
  }

  Census(Ledger ledger, Executor workers) {
    this.ledger = ledger;
    this.workers = workers;
  }

  /** Null if the queue cannot be listed, or the first count is still under way. */
  @Nullable Count count() {
    return current()
        .copy()
        .completeOnTimeout(last, PATIENCE.toMillis(), TimeUnit.MILLISECONDS)
        .join();
  }

  private synchronized CompletableFuture<@Nullable Count> current() {
    if (counting.isDone() && System.nanoTime() - staleAt >= 0) {
      counting = CompletableFuture.supplyAsync(this::countNow, workers);
    }
    return counting;
  }

  private @Nullable Count countNow() {
    long began = System.nanoTime();
    LongSummaryStatistics arrivals = new LongSummaryStatistics();
    try {
      ledger.list(state -> arrivals.accept(state.timeline().arrived()));
      last = new Count(arrivals.getCount(), arrivals.getMin());
    } catch (MessagingException | RuntimeException e) {
      LOG.debug("Cannot count the waiting mails", e);
      last = null;
    }
    long took = System.nanoTime() - began;
    staleAt = System.nanoTime() + (arrivals.getCount() > CHEAP ? 10 * took : 0);
    return last;
  }
}
