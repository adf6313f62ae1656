package org.masqroute.internal.engine;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import javax.mail.MessagingException;
import org.apache.james.lifecycle.api.LifecycleUtil;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.MailQueueName;
import org.apache.james.queue.api.ManageableMailQueue;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.Mail;
import org.masqroute.internal.james.RawMessage;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;
import reactor.core.publisher.Mono;

/**
 * Queues that behave like James's RabbitMQ queue: delays and flushes are ignored, and a reader is
 * pushed as many unacknowledged mails as its prefetch count, and no more.
 */
final class DelaylessQueues implements MailQueueFactory<ManageableMailQueue> {
  final AtomicInteger enqueued = new AtomicInteger();
  final AtomicInteger refused = new AtomicInteger();
  final AtomicInteger acknowledged = new AtomicInteger();
  volatile boolean diskFull;

  /** Hands out no mail, and reports no error. */
  volatile boolean stuck;

  private final Set<String> lost = ConcurrentHashMap.newKeySet();
  private final Map<MailQueueName, Queue> queues = new ConcurrentHashMap<>();

  @Override
  public Optional<ManageableMailQueue> getQueue(MailQueueName name, PrefetchCount count) {
    return Optional.ofNullable(queues.get(name));
  }

  @Override
  public ManageableMailQueue createQueue(MailQueueName name, PrefetchCount count) {
    return queues.computeIfAbsent(name, key -> new Queue(name, count.asInt()));
  }

  @Override
  public Set<MailQueueName> listCreatedMailQueues() {
    return queues.keySet();
  }

  /** Fails every reader, as a broker does that goes away for a moment. */
  void breakConnections() {
    queues.values().forEach(Queue::breakConnection);
  }

  /** The envelopes of the mails that are queued now stay, and their messages cannot be opened. */
  void loseAllMessages() {
    queues.values().forEach(queue -> queue.ready.forEach(mail -> lost.add(mail.getName())));
  }

  private Mail copy(Mail mail) {
    try {
      MailImpl copy = MailImpl.duplicate(mail);
      if (lost.contains(mail.getName())) {
        LifecycleUtil.dispose(copy.getMessage());
        copy.setMessageNoCopy(RawMessage.of(Path.of("/no/such/body"), 100, () -> {}));
      }
      copy.setName(mail.getName());
      copy.setLastUpdated(mail.getLastUpdated());
      return copy;
    } catch (MessagingException e) {
      throw new IllegalStateException(e);
    }
  }

  private final class Queue implements ManageableMailQueue {
    private final MailQueueName name;
    private final int prefetch;
    private final List<Mail> ready = new ArrayList<>();
    private final List<Mail> out = new ArrayList<>();
    private FluxSink<MailQueueItem> reader;

    Queue(MailQueueName name, int prefetch) {
      this.name = name;
      this.prefetch = prefetch;
    }

    @Override
    public MailQueueName getName() {
      return name;
    }

    @Override
    public void enQueue(Mail mail, Duration ignored) throws MailQueueException {
      enQueue(mail);
    }

    @Override
    public synchronized void enQueue(Mail mail) throws MailQueueException {
      if (diskFull) {
        refused.incrementAndGet();
        throw new MailQueueException("No space left on device");
      }
      if (lost.contains(mail.getName())) {
        throw new MailQueueException("cannot read the message");
      }
      enqueued.incrementAndGet();
      ready.add(copy(mail));
      push();
    }

    @Override
    public Publisher<Void> enqueueReactive(Mail mail) {
      return Mono.error(new UnsupportedOperationException());
    }

    @Override
    public Publisher<MailQueueItem> deQueue() {
      return Flux.create(this::attach);
    }

    private synchronized void attach(FluxSink<MailQueueItem> sink) {
      reader = sink;
      push();
    }

    private synchronized void breakConnection() {
      if (reader != null) {
        reader.error(new MailQueueException("connection lost"));
        reader = null;
      }
    }

    private void push() {
      while (!stuck
          && reader != null
          && !reader.isCancelled()
          && !ready.isEmpty()
          && out.size() < prefetch) {
        Mail stored = ready.remove(0);
        out.add(stored);
        reader.next(new Item(stored, copy(stored)));
      }
    }

    @Override
    public synchronized long getSize() {
      return ready.size() + out.size();
    }

    @Override
    public long flush() {
      return 0;
    }

    @Override
    public long clear() {
      throw new UnsupportedOperationException();
    }

    /** Like ActiveMQ's selector deep in a queue, it finds nothing. */
    @Override
    public long remove(Type type, String value) {
      return 0;
    }

    @Override
    public synchronized MailQueueIterator browse() {
      List<Mail> all = new ArrayList<>(out);
      all.addAll(ready);
      Iterator<Mail> mails = all.iterator();
      return new MailQueueIterator() {
        @Override
        public boolean hasNext() {
          return mails.hasNext();
        }

        @Override
        public MailQueueItemView next() {
          return new DefaultMailQueueItemView(mails.next());
        }

        @Override
        public void close() {}
      };
    }

    @Override
    public synchronized void close() {
      reader = null;
      ready.addAll(0, out);
      out.clear();
    }

    private final class Item implements MailQueueItem {
      private final Mail stored;
      private final Mail mail;

      Item(Mail stored, Mail mail) {
        this.stored = stored;
        this.mail = mail;
      }

      @Override
      public Mail getMail() {
        return mail;
      }

      @Override
      public void done(CompletionStatus status) {
        synchronized (Queue.this) {
          if (out.remove(stored) && status != CompletionStatus.SUCCESS) {
            ready.add(0, stored);
          }
          if (status == CompletionStatus.SUCCESS) {
            acknowledged.incrementAndGet();
            LifecycleUtil.dispose(stored);
          }
          push();
        }
      }
    }
  }
}
