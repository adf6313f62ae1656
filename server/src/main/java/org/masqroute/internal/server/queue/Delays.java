package org.masqroute.internal.server.queue;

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
final class Delays implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Delays.class);
  private static final List<Duration> STEPS =
      List.of(Duration.ofSeconds(1), Duration.ofSeconds(30), Duration.ofMinutes(15));
  private static final String TARGET = "masqrouteQueue";
  private static final String DUE = "masqrouteDue";

  private final Broker broker;
  private final Senders senders;
  private final List<Rung> rungs = new ArrayList<>();
  private final Map<String, Long> flushed = new ConcurrentHashMap<>();
  private final CountDownLatch closed = new CountDownLatch(1);
  private volatile long lastFlush;

  Delays(Broker broker, Senders senders) {
    this.broker = broker;
    this.senders = senders;
    for (Duration step : STEPS) {
      rungs.add(new Rung(step, new Unacknowledged(broker, QueueNames.delay(step))));
    }
  }

  void start() {
    rungs.forEach(rung -> Threads.start(rung.ledger.queue(), rung::run));
  }

  /** Marks a message for its target, and names the queue that it must be sent to for now. */
  static String route(ActiveMQMessage message, String target, long due) throws JMSException {
    long left = due - System.currentTimeMillis();
    if (left <= 0) {
      return target;
    }
    message.setStringProperty(TARGET, target);
    message.setLongProperty(DUE, due);
    Duration longest = STEPS.get(0);
    for (Duration step : STEPS) {
      longest = step.toMillis() <= left ? step : longest;
    }
    return QueueNames.delay(longest);
  }

  /** The messages that are on their way to a queue. */
  Stream<Listed> list(String target) {
    return rungs.stream().flatMap(rung -> rung.list(target));
  }

  /** Makes all that this node finds waiting for a queue due now. */
  void flush(String target) {
    lastFlush = System.currentTimeMillis();
    flushed.put(target, lastFlush);
    rungs.forEach(Rung::wake);
  }

  @Override
  public void close() {
    closed.countDown();
    rungs.forEach(Rung::close);
  }

  private final class Rung {
    private final Duration step;
    private final Unacknowledged ledger;
    private final Receiver receiver;
    private Unacknowledged.@Nullable Taken head;

    Rung(Duration step, Unacknowledged ledger) {
      this.step = step;
      this.ledger = ledger;
      this.receiver = new Receiver(broker, ledger);
    }

    void run() {
      try {
        while (!receiver.isClosed()) {
          Unacknowledged.Taken taken = receiver.take();
          if (taken != null) {
            hold(taken);
          }
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }

    private synchronized void hold(Unacknowledged.Taken taken) throws InterruptedException {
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
    private long move(Unacknowledged.Taken taken) throws JMSException {
      ActiveMQMessage message = taken.message();
      boolean ours = message.propertyExists(TARGET) && message.propertyExists(DUE);
      String target = ours ? message.getStringProperty(TARGET) : QueueNames.UNREADABLE;
      long since = message.getTimestamp();
      long due =
          ours && since > flushed.getOrDefault(target, 0L) ? message.getLongProperty(DUE) : 0;
      long left = Math.min(due, since + step.toMillis()) - System.currentTimeMillis();
      // After a flush everything moves, since flushed mail may stand behind any other.
      if (left > 0 && since > lastFlush) {
        return left;
      }
      ActiveMQMessage copy = BrokerMessage.copy(message);
      senders.send(route(copy, target, due), copy);
      // Synced, because the copy now owns the body and may delete it.
      taken.acknowledge(true);
      head = null;
      return 0;
    }

    Stream<Listed> list(String target) {
      return Listed.all(broker, ledger.queue())
          .filter(message -> target.equals(property(message, TARGET)))
          .map(
              message ->
                  new Listed(
                      message,
                      property(message, DUE) instanceof Long due ? Instant.ofEpochMilli(due) : null,
                      this::discard));
    }

    private synchronized boolean discard(ActiveMQMessage message) throws JMSException {
      Unacknowledged.Taken taken = head;
      if (taken == null || !taken.message().getMessageId().equals(message.getMessageId())) {
        return ledger.discard(message);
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
      receiver.close();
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
