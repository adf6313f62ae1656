package org.masqroute.internal.queue.ladder.fifo;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.james.lifecycle.api.LifecycleUtil;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.process.Threads;
import org.reactivestreams.Subscription;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.BaseSubscriber;
import reactor.core.publisher.Flux;
import reactor.core.scheduler.Schedulers;
import reactor.util.retry.Retry;

/** Takes a James queue's items one at a time, and subscribes again whenever the queue fails. */
public final class QueueSubscriber extends BaseSubscriber<MailQueueItem> {
  private static final Logger LOG = LoggerFactory.getLogger(QueueSubscriber.class);
  private static final Duration AFTER_FAILURE = Duration.ofSeconds(2);

  /** A queue that has not failed again for so long works: an empty one gives no other sign. */
  private static final Duration RECOVERED_AFTER = Duration.ofSeconds(10);

  private final ExecutorService thread;
  private final boolean readsAll;
  private final Deque<MailQueueItem> offered = new ArrayDeque<>();
  private volatile boolean stopped;
  private volatile @Nullable Failure failure;

  private record Failure(String cause, long at) {}

  /**
   * Subscribes.
   *
   * @param readsAll whether to ask for every item as soon as the queue has it
   */
  QueueSubscriber(MailQueue queue, boolean readsAll) {
    this.readsAll = readsAll;
    String name = queue.getName().asString();
    // James's JMS queue blocks whichever thread subscribes or requests.
    thread = Executors.newSingleThreadExecutor(Threads.named(name + "-feed"));
    Flux.defer(queue::deQueue)
        .subscribeOn(Schedulers.fromExecutor(thread))
        .concatWith(Flux.error(() -> new IllegalStateException("the queue stopped giving mail")))
        .onErrorComplete(e -> stopped)
        .doOnError(e -> LOG.warn("Cannot read queue {}; trying again: {}", name, e.toString()))
        .doOnError(e -> failure = new Failure(e.toString(), System.nanoTime()))
        .doOnNext(item -> failure = null)
        .retryWhen(Retry.fixedDelay(Long.MAX_VALUE, AFTER_FAILURE))
        .doOnDiscard(MailQueueItem.class, QueueSubscriber::giveBack)
        .subscribe(this);
  }

  /** Waits for the next item. Null once stopped. */
  @Nullable MailQueueItem take() throws InterruptedException {
    if (!readsAll) {
      request(1);
    }
    synchronized (this) {
      while (offered.isEmpty() && !stopped) {
        wait();
      }
      return offered.poll();
    }
  }

  Optional<String> recentFailure() {
    return Optional.ofNullable(failure)
        .filter(last -> System.nanoTime() - last.at() < RECOVERED_AFTER.toNanos())
        .map(Failure::cause);
  }

  void stop() {
    List<MailQueueItem> untaken;
    synchronized (this) {
      stopped = true;
      untaken = List.copyOf(offered);
      offered.clear();
      notifyAll();
    }
    cancel();
    // No interrupt: it could strike a broker's file operation on this thread.
    thread.shutdown();
    untaken.forEach(QueueSubscriber::giveBack);
  }

  /** Returns an item to its queue as it was. */
  public static void giveBack(MailQueueItem item) {
    try {
      item.done(MailQueueItem.CompletionStatus.RETRY);
    } catch (MailQueue.MailQueueException | RuntimeException e) {
      LOG.debug("The broker will take back an item when its connection ends", e);
    }
    LifecycleUtil.dispose(item.getMail());
  }

  @Override
  protected void hookOnSubscribe(Subscription subscription) {
    if (readsAll) {
      requestUnbounded();
    }
  }

  @Override
  protected void hookOnNext(MailQueueItem item) {
    synchronized (this) {
      if (!stopped) {
        offered.add(item);
        notifyAll();
        return;
      }
    }
    giveBack(item);
  }
}
