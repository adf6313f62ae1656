package org.masqroute.internal.server.broker;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import javax.jms.JMSException;
import org.apache.activemq.command.ActiveMQMessage;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.process.Threads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Mail that was enqueued with a delay, which James's own mailets do and RouteDelivery does not. It
 * waits apart from mail that is ready, in queues of one waiting time each, so that the head of each
 * is always the next to move. It is about a second late at most.
 */
final class DelayQueues implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(DelayQueues.class);
  private static final List<Duration> STEPS =
      List.of(Duration.ofSeconds(1), Duration.ofSeconds(30), Duration.ofMinutes(15));
  private static final long CLOCK_SKEW_MILLIS = 2_000;

  private final SharedBroker broker;
  private final ProducerPool producers;
  private final List<DelayQueue> queues = new ArrayList<>();
  private final Map<String, Long> flushed = new ConcurrentHashMap<>();
  private final CountDownLatch closed = new CountDownLatch(1);
  private volatile long lastFlush;

  DelayQueues(SharedBroker broker, ProducerPool producers) {
    this.broker = broker;
    this.producers = producers;
    for (Duration step : STEPS) {
      queues.add(
          new DelayQueue(step, new UnacknowledgedMessages(broker, BrokerQueueNames.delay(step))));
    }
  }

  void start() {
    queues.forEach(queue -> Threads.start(queue.unacknowledged.queue(), queue::run));
  }

  /** Marks a message for its target, and names the queue that it must be sent to for now. */
  static String route(ActiveMQMessage message, String target, long due) throws JMSException {
    long left = due - System.currentTimeMillis();
    if (left <= 0) {
      return target;
    }
    message.setStringProperty(BrokerMessage.TARGET, target);
    message.setLongProperty(BrokerMessage.DUE, due);
    Duration longest = STEPS.get(0);
    for (Duration step : STEPS) {
      longest = step.toMillis() <= left ? step : longest;
    }
    return BrokerQueueNames.delay(longest);
  }

  /** The messages that are on their way to a queue. */
  Stream<BrowsedMessage> list(String target) {
    return queues.stream().flatMap(queue -> queue.list(target));
  }

  /** Makes all that this node finds waiting for a queue due now. */
  void flush(String target) {
    lastFlush = System.currentTimeMillis();
    flushed.put(target, lastFlush);
    queues.forEach(DelayQueue::wake);
  }

  @Override
  public void close() {
    closed.countDown();
    queues.forEach(DelayQueue::close);
  }

  private final class DelayQueue {
    private final Duration step;
    private final UnacknowledgedMessages unacknowledged;
    private final ReconnectingConsumer consumer;
    private UnacknowledgedMessages.@Nullable Taken head;

    DelayQueue(Duration step, UnacknowledgedMessages unacknowledged) {
      this.step = step;
      this.unacknowledged = unacknowledged;
      this.consumer = new ReconnectingConsumer(broker, unacknowledged);
    }

    void run() {
      try {
        while (!consumer.isClosed()) {
          UnacknowledgedMessages.Taken taken = consumer.take();
          if (taken != null) {
            hold(taken);
          }
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }

    private synchronized void hold(UnacknowledgedMessages.Taken taken) throws InterruptedException {
      head = taken;
      while (head != null && closed.getCount() > 0) {
        try {
          long left = move(taken);
          if (left > 0) {
            wait(left);
          }
        } catch (JMSException e) {
          LOG.debug("cannot move delayed mail yet", e);
          wait(1000);
        }
      }
    }

    /** Passes the head on, or returns how many milliseconds it still has to wait. */
    private long move(UnacknowledgedMessages.Taken taken) throws JMSException {
      ActiveMQMessage message = taken.message();
      boolean ours =
          message.propertyExists(BrokerMessage.TARGET) && message.propertyExists(BrokerMessage.DUE);
      String target =
          ours ? message.getStringProperty(BrokerMessage.TARGET) : BrokerQueueNames.UNREADABLE;
      long since = message.getTimestamp();
      long due =
          ours && since > flushed.getOrDefault(target, 0L)
              ? message.getLongProperty(BrokerMessage.DUE)
              : 0;
      long left = Math.min(due, since + step.toMillis()) - System.currentTimeMillis();
      // After a flush everything moves, since flushed mail may stand behind any other.
      // So does mail that was stamped before the clock was set back: it would block newer mail.
      if (left > 0
          && since > lastFlush
          && since <= System.currentTimeMillis() + CLOCK_SKEW_MILLIS) {
        return left;
      }
      ActiveMQMessage copy = BrokerMessage.copy(message);
      producers.send(route(copy, target, due), copy);
      // Synced, because the copy now owns the body and may delete it.
      taken.acknowledge(true);
      head = null;
      return 0;
    }

    Stream<BrowsedMessage> list(String target) {
      return BrowsedMessage.all(broker, unacknowledged.queue())
          .filter(message -> target.equals(property(message, BrokerMessage.TARGET)))
          .map(
              message ->
                  new BrowsedMessage(
                      message,
                      property(message, BrokerMessage.DUE) instanceof Long due
                          ? Instant.ofEpochMilli(due)
                          : null,
                      this::discard));
    }

    private synchronized boolean discard(ActiveMQMessage message) throws JMSException {
      UnacknowledgedMessages.Taken taken = head;
      if (taken == null || !taken.message().getMessageId().equals(message.getMessageId())) {
        return unacknowledged.discard(message);
      }
      head = null;
      notifyAll();
      return taken.acknowledge(true);
    }

    synchronized void wake() {
      notifyAll();
    }

    void close() {
      wake();
      consumer.close();
    }
  }

  private static @Nullable Object property(ActiveMQMessage message, String name) {
    try {
      return message.getProperty(name);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
