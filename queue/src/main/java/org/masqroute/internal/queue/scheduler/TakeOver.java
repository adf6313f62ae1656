package org.masqroute.internal.queue.scheduler;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.apache.james.lifecycle.api.LifecycleUtil;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.MailQueueName;
import org.apache.mailet.Mail;
import org.masqroute.internal.queue.ladder.fifo.LadderQueues;
import org.masqroute.internal.queue.settings.DeliverySettings;
import org.masqroute.internal.queue.spool.Spool;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.util.retry.Retry;

/**
 * Moves mail from James's queues into the store: from those that {@code takeOver} names, and from
 * the ladder's, where this RouteDelivery kept its mail before it had a store.
 */
final class TakeOver {
  private static final Logger LOG = LoggerFactory.getLogger(TakeOver.class);
  private static final int AT_ONCE = 32;
  private static final Duration AFTER_FAILURE = Duration.ofSeconds(2);

  private final Disposable.Composite readers = Disposables.composite();

  /** Takes what stores a mail, and returns only once it is stored. */
  TakeOver(
      DeliverySettings settings,
      MailQueueFactory<?> queues,
      Consumer<Mail> store,
      Executor workers) {
    Set<String> names = new LinkedHashSet<>(LadderQueues.names(settings.outgoing()));
    if (queues instanceof Spool) {
      // It knows all queues that hold mail. James's own factories know only those that were opened.
      names.retainAll(
          queues.listCreatedMailQueues().stream().map(MailQueueName::asString).toList());
    }
    names.addAll(settings.takeOver());
    var threads = Schedulers.fromExecutor(workers);
    for (String name : names) {
      MailQueue queue = queues.createQueue(MailQueueName.of(name));
      readers.add(
          Flux.defer(queue::deQueue)
              // James's JMS queue blocks whichever thread subscribes or requests.
              .subscribeOn(threads)
              .flatMap(
                  item ->
                      Mono.fromFuture(
                          CompletableFuture.runAsync(() -> move(item, store), workers), true),
                  AT_ONCE)
              .concatWith(
                  Flux.error(() -> new IllegalStateException("the queue stopped giving mail")))
              .doOnError(
                  e -> LOG.warn("Cannot read queue {}; trying again: {}", name, e.toString()))
              .retryWhen(Retry.fixedDelay(Long.MAX_VALUE, AFTER_FAILURE))
              .subscribe());
    }
  }

  private static void move(MailQueue.MailQueueItem item, Consumer<Mail> store) {
    boolean stored = false;
    try {
      store.accept(item.getMail());
      stored = true;
    } catch (RuntimeException e) {
      LOG.error("A mail cannot be taken over, and stays in its queue", e);
    }
    try {
      item.done(
          stored
              ? MailQueue.MailQueueItem.CompletionStatus.SUCCESS
              : MailQueue.MailQueueItem.CompletionStatus.RETRY);
    } catch (MailQueue.MailQueueException | RuntimeException e) {
      LOG.error("A mail may be sent again: its queue took no acknowledgement", e);
    }
    LifecycleUtil.dispose(item.getMail());
  }

  void stop() {
    readers.dispose();
  }
}
