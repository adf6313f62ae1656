package org.masqroute.internal.engine;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import javax.mail.MessagingException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.queue.store.MailStore;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The number and age of waiting mails. Counting can mean reading every queue, so it happens only
 * when asked for, and a large backlog is counted less often and answered from the last count.
 */
final class WaitingCounter {
  private static final Logger LOG = LoggerFactory.getLogger(WaitingCounter.class);
  private static final Duration PATIENCE = Duration.ofSeconds(3);
  private static final Duration PATIENCE_WITH_A_BACKLOG = Duration.ofMillis(300);

  /** A count of more mails than this is kept for ten times as long as it took. */
  private static final long CHEAP = 1_000;

  private final MailStore store;
  private CompletableFuture<MailStore.@Nullable Count> counting =
      CompletableFuture.completedFuture(null);
  private volatile MailStore.@Nullable Count last;
  private volatile long staleAt = System.nanoTime();

  WaitingCounter(MailStore store) {
    this.store = store;
  }

  static long oldestSeconds(MailStore.Count count) {
    long age = QueueClock.SYSTEM.now() - count.oldestArrival();
    return count.mails() == 0 ? 0 : Math.max(0, age) / 1000;
  }

  /** Null if the store does not answer, or the first count is still under way. */
  MailStore.@Nullable Count count() {
    MailStore.Count known = last;
    Duration patience = known != null && known.mails() > CHEAP ? PATIENCE_WITH_A_BACKLOG : PATIENCE;
    return current()
        .copy()
        .completeOnTimeout(known, patience.toMillis(), TimeUnit.MILLISECONDS)
        .join();
  }

  private synchronized CompletableFuture<MailStore.@Nullable Count> current() {
    if (counting.isDone() && System.nanoTime() - staleAt >= 0) {
      counting =
          CompletableFuture.supplyAsync(this::countNow, work -> Threads.start("count", work));
    }
    return counting;
  }

  private MailStore.@Nullable Count countNow() {
    long began = System.nanoTime();
    MailStore.Count count = null;
    try {
      count = store.count();
    } catch (MessagingException | RuntimeException e) {
      LOG.debug("Cannot count the waiting mails", e);
    }
    last = count;
    long took = System.nanoTime() - began;
    staleAt = System.nanoTime() + (count != null && count.mails() > CHEAP ? 10 * took : 0);
    return count;
  }
}
