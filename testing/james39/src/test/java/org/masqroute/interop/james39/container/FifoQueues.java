package org.masqroute.interop.james39.container;

import jakarta.mail.MessagingException;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingDeque;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.MailQueueName;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.Mail;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;

/** James 3.9's queue interface, in memory and without delays: none of its queues can be had. */
final class FifoQueues implements MailQueueFactory<MailQueue> {
  private final Map<MailQueueName, MailQueue> queues = new ConcurrentHashMap<>();

  @Override
  public Optional<MailQueue> getQueue(MailQueueName name, PrefetchCount count) {
    return Optional.ofNullable(queues.get(name));
  }

  @Override
  public MailQueue createQueue(MailQueueName name, PrefetchCount count) {
    return queues.computeIfAbsent(name, key -> new Fifo(key, new LinkedBlockingDeque<>()));
  }

  @Override
  public Set<MailQueueName> listCreatedMailQueues() {
    return queues.keySet();
  }

  private record Fifo(MailQueueName getName, BlockingDeque<Mail> mails) implements MailQueue {
    @Override
    public void enQueue(Mail mail, Duration delay) throws MailQueueException {
      enQueue(mail);
    }

    @Override
    public void enQueue(Mail mail) throws MailQueueException {
      try {
        Mail copy = MailImpl.duplicate(mail);
        copy.setName(mail.getName());
        copy.setState(mail.getState());
        mails.add(copy);
      } catch (MessagingException e) {
        throw new MailQueueException("cannot copy " + mail.getName(), e);
      }
    }

    @Override
    public Publisher<Void> enqueueReactive(Mail mail) {
      return enqueueReactive(mail, Duration.ZERO);
    }

    @Override
    public Publisher<MailQueueItem> deQueue() {
      // Blocks the thread that asks, as James's JMS queue does.
      return Mono.defer(this::take).repeat();
    }

    private Mono<MailQueueItem> take() {
      try {
        return Mono.just(new Item(mails.take(), mails));
      } catch (InterruptedException e) {
        // The reader has cancelled, so an error would have nowhere to go but the log.
        Thread.currentThread().interrupt();
        return Mono.never();
      }
    }

    @Override
    public void close() {
      mails.clear();
    }
  }

  private record Item(Mail getMail, BlockingDeque<Mail> origin) implements MailQueue.MailQueueItem {
    @Override
    public void done(CompletionStatus status) {
      if (status == CompletionStatus.RETRY) {
        origin.addFirst(getMail);
      }
    }
  }
}
