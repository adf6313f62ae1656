package org.masqroute.internal.server.broker;

import com.google.common.collect.Iterators;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.ZoneOffset;
import java.util.Iterator;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.stream.Stream;
import javax.jms.JMSException;
import javax.mail.MessagingException;
import javax.mail.internet.MimeMessage;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.apache.james.queue.api.MailQueueName;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RawMessage;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.spool.BlockingMailQueue;
import org.reactivestreams.Publisher;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;

/**
 * A James mail queue on an ActiveMQ queue: first in, first out, and byte for byte. An enqueue
 * returns only when envelope and message are synced to disk.
 */
final class BrokerMailQueue extends BlockingMailQueue {
  private static final Logger LOG = LoggerFactory.getLogger(BrokerMailQueue.class);

  private final SharedBroker broker;
  private final ProducerPool producers;
  private final BodyQueues bodies;
  private final DelayQueues delays;
  private final UnacknowledgedMessages unacknowledged;

  private final Set<QueueFeed> feeds = ConcurrentHashMap.newKeySet();

  BrokerMailQueue(
      MailQueueName name,
      SharedBroker broker,
      ProducerPool producers,
      BodyQueues bodies,
      DelayQueues delays,
      MetricFactory metrics) {
    super(name, metrics);
    this.broker = broker;
    this.producers = producers;
    this.bodies = bodies;
    this.delays = delays;
    this.unacknowledged = new UnacknowledgedMessages(broker, BrokerQueueNames.of(name));
  }

  @Override
  public void enQueue(Mail mail, Duration delay) throws MailQueueException {
    long now = System.currentTimeMillis();
    long wait = TimeUnit.MILLISECONDS.convert(delay);
    long due = wait <= 0 ? 0 : now + Math.min(wait, Long.MAX_VALUE - now);
    try {
      MimeMessage message = mail.getMessage();
      byte[] start;
      try (InputStream in = RawMessage.open(message)) {
        start = in.readNBytes(BrokerMessage.INLINE_LIMIT + 1);
      }
      if (start.length <= BrokerMessage.INLINE_LIMIT) {
        ActiveMQMessage whole = BrokerMessage.withBody(mail, start);
        producers.send(DelayQueues.route(whole, unacknowledged.queue(), due), whole);
      } else {
        enqueueLarge(mail, message, due);
      }
      enqueued.increment();
    } catch (IOException | JMSException | MessagingException e) {
      throw failure("store a mail in", e);
    }
  }

  private void enqueueLarge(Mail mail, MimeMessage message, long due)
      throws IOException, JMSException {
    String body = UUID.randomUUID().toString();
    ActiveMQMessage envelope;
    try {
      envelope = BrokerMessage.withBodyName(mail, body, bodies.store(body, message));
    } catch (IOException | JMSException | RuntimeException e) {
      bodies.delete(body);
      throw e;
    }
    // If this fails the envelope may be stored all the same, so the body is left to the sweep.
    bodies.publish(body, DelayQueues.route(envelope, unacknowledged.queue(), due), envelope);
  }

  @Override
  public Publisher<MailQueueItem> deQueue() {
    return Flux.create(this::subscribe).doOnNext(item -> dequeued.increment());
  }

  private void subscribe(FluxSink<MailQueueItem> sink) {
    QueueFeed feed =
        new QueueFeed(new ReconnectingConsumer(broker, unacknowledged), producers, bodies);
    feeds.add(feed);
    sink.onRequest(feed::request).onDispose(feed::stop);
    Threads.start(
        "queue-" + name.asString(),
        () -> {
          try {
            feed.run(sink);
          } finally {
            feeds.remove(feed);
          }
        });
  }

  Set<QueueFeed> feeds() {
    return feeds;
  }

  @Override
  public long getSize() throws MailQueueException {
    try {
      return broker.count(unacknowledged.queue()) + delays.list(unacknowledged.queue()).count();
    } catch (JMSException | UncheckedIOException e) {
      throw failure("count", e);
    }
  }

  @Override
  public long flush() throws MailQueueException {
    try {
      long delayed = delays.list(unacknowledged.queue()).count();
      delays.flush(unacknowledged.queue());
      return delayed;
    } catch (UncheckedIOException e) {
      throw failure("flush", e);
    }
  }

  @Override
  protected long remove(Predicate<Mail> unwanted) throws MailQueueException {
    long removed = 0;
    try {
      for (Iterator<Entry> entries = entries(); entries.hasNext(); ) {
        Entry entry = entries.next();
        if (unwanted.test(entry.mail())
            && entry.browsed().remover().discard(entry.browsed().message())) {
          removed++;
          if (entry.bodyName() != null) {
            bodies.delete(entry.bodyName());
          }
        }
      }
      return removed;
    } catch (JMSException | UncheckedIOException e) {
      throw failure("remove mail from", e);
    }
  }

  /** Shows mail that a subscriber holds too. The mails have no readable message. */
  @Override
  public MailQueueIterator browse() throws MailQueueException {
    Iterator<Entry> entries;
    try {
      entries = entries();
    } catch (UncheckedIOException e) {
      throw failure("list", e);
    }
    return new MailQueueIterator() {
      @Override
      public boolean hasNext() {
        return entries.hasNext();
      }

      @Override
      public MailQueueItemView next() {
        Entry entry = entries.next();
        return new DefaultMailQueueItemView(
            entry.mail(),
            Optional.ofNullable(entry.browsed().due()).map(due -> due.atZone(ZoneOffset.UTC)));
      }

      @Override
      public void close() {
        // Between two steps the listing holds nothing of the broker's.
      }
    };
  }

  private record Entry(BrowsedMessage browsed, Mail mail, @Nullable String bodyName) {}

  private Iterator<Entry> entries() {
    Stream<BrowsedMessage> ready =
        BrowsedMessage.all(broker, unacknowledged.queue())
            .map(message -> new BrowsedMessage(message, null, unacknowledged::discard));
    return Iterators.concat(readable(ready), readable(delays.list(unacknowledged.queue())));
  }

  private static Iterator<Entry> readable(Stream<BrowsedMessage> messages) {
    return messages
        .<Entry>mapMulti(
            (browsed, entries) -> {
              try {
                BrokerMessage envelope = BrokerMessage.read(browsed.message().getContent());
                entries.accept(new Entry(browsed, envelope.mailWithoutBody(), envelope.bodyName()));
              } catch (IOException e) {
                LOG.debug("not listing a message that its consumer will set aside", e);
              }
            })
        .iterator();
  }
}
