package org.masqroute.internal.queue.spool;

import java.time.Duration;
import java.util.function.Predicate;
import org.apache.james.metrics.api.Metric;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.queue.api.MailQueueName;
import org.apache.james.queue.api.ManageableMailQueue;
import org.apache.mailet.Mail;
import org.masqroute.internal.queue.state.MailSelector;
import org.reactivestreams.Publisher;
import org.xbill.DNS.Type;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** What follows, for one of James's mail queues, from a blocking enqueue and a removal by test. */
public abstract class BlockingMailQueue implements ManageableMailQueue {
  protected final MailQueueName name;
  protected final Metric enqueued;
  protected final Metric dequeued;

  protected BlockingMailQueue(MailQueueName name, MetricFactory metrics) {
    this.name = name;
    this.enqueued = metrics.generate(ENQUEUED_METRIC_NAME_PREFIX + name.asString());
    this.dequeued = metrics.generate(DEQUEUED_METRIC_NAME_PREFIX + name.asString());
  }

  /** Returns how many mails it removed. Mail that a reader is working on stays. */
  protected abstract long remove(Predicate<Mail> unwanted) throws MailQueueException;

  @Override
  public final MailQueueName getName() {
    return name;
  }

  @Override
  public final void enQueue(Mail mail) throws MailQueueException {
    enQueue(mail, Duration.ZERO);
  }

  @Override
  public final Publisher<Void> enqueueReactive(Mail mail) {
    return Mono.fromCallable(
            () -> {
              enQueue(mail);
              return mail;
            })
        .subscribeOn(Schedulers.boundedElastic())
        .then();
  }

  @Override
  public final long clear() throws MailQueueException {
    return remove(mail -> true);
  }

  @Override
  public final long remove(Type type, String value) throws MailQueueException {
    return remove(MailSelector.of(type, value));
  }

  /** James closes a queue after each use, and goes on using it. Its factory ends its life. */
  @Override
  public final void close() {}

  protected final MailQueueException failure(String action, Exception cause) {
    return new MailQueueException(
        "cannot " + action + " the queue " + name.asString() + ": " + cause.getMessage(), cause);
  }
}
