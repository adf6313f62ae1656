package org.masqroute.internal.server.broker;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.jms.JMSException;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.FluxSink;

/**
 * One subscriber of a mail queue, fed by a thread of its own as far as it has asked. Only {@code
 * SUCCESS} takes a mail off the broker: after any other verdict it comes again a second later,
 * however often. The flow outlives any outage of the broker.
 */
final class QueueFeed {
  private static final Logger LOG = LoggerFactory.getLogger(QueueFeed.class);
  private static final long RETRY_NANOS = TimeUnit.SECONDS.toNanos(1);

  private record Retry(UnacknowledgedMessages.Taken taken, long due) {}

  private final ReconnectingConsumer consumer;
  private final ProducerPool producers;
  private final BodyQueues bodies;
  private final Set<UnacknowledgedMessages.Taken> out = new HashSet<>();
  private final Deque<Retry> retries = new ArrayDeque<>();
  private long demand;
  private boolean stopped;

  QueueFeed(ReconnectingConsumer consumer, ProducerPool producers, BodyQueues bodies) {
    this.consumer = consumer;
    this.producers = producers;
    this.bodies = bodies;
  }

  /** Returns once stopped, and every item handed out is done or the feed is closed. */
  void run(FluxSink<MailQueueItem> sink) {
    try {
      while (awaitDemand()) {
        UnacknowledgedMessages.Taken taken = dueRetry();
        if (taken == null) {
          taken = consumer.take();
        }
        if (taken != null) {
          offer(taken, sink);
        }
      }
      awaitItems(Duration.ofDays(365));
    } finally {
      close();
    }
  }

  synchronized void request(long more) {
    if (demand == 0) {
      notifyAll();
    }
    demand = demand + more < 0 ? Long.MAX_VALUE : demand + more;
  }

  /** Hands out nothing more. Items that are out can still be done. */
  synchronized void stop() {
    stopped = true;
    notifyAll();
  }

  synchronized void awaitItems(Duration limit) {
    long deadline = System.nanoTime() + limit.toNanos();
    while (!out.isEmpty() && deadline - System.nanoTime() > 0) {
      await(TimeUnit.NANOSECONDS.toMillis(deadline - System.nanoTime()) + 1);
    }
  }

  /** Whatever is not done goes back to the broker. */
  void close() {
    synchronized (this) {
      stop();
      out.forEach(UnacknowledgedMessages.Taken::release);
      retries.forEach(retry -> retry.taken().release());
      out.clear();
      retries.clear();
    }
    consumer.close();
  }

  private synchronized boolean awaitDemand() {
    while (demand == 0 && !stopped) {
      await(0);
    }
    return !stopped;
  }

  private void await(long millis) {
    try {
      wait(millis);
    } catch (InterruptedException e) {
      // A subscriber's code runs on this thread and may have set the flag. Only stop() stops.
      LOG.debug("ignoring an interrupt", e);
    }
  }

  private synchronized UnacknowledgedMessages.@Nullable Taken dueRetry() {
    Retry first = retries.peek();
    return first != null && first.due() - System.nanoTime() <= 0 ? retries.remove().taken() : null;
  }

  private void offer(UnacknowledgedMessages.Taken taken, FluxSink<MailQueueItem> sink) {
    Item item;
    try {
      BrokerMessage envelope = BrokerMessage.read(taken.message().getContent());
      item = new Item(taken, envelope.mail(bodies), envelope.bodyName());
    } catch (IOException e) {
      setAside(taken, e);
      return;
    }
    synchronized (this) {
      if (stopped) {
        taken.release();
        return;
      }
      demand--;
      out.add(taken);
    }
    sink.next(item);
  }

  private void setAside(UnacknowledgedMessages.Taken taken, IOException cause) {
    try {
      producers.send(BrokerQueueNames.UNREADABLE, BrokerMessage.copy(taken.message()));
      taken.acknowledge(false);
      LOG.error("moved a message to {}: {}", BrokerQueueNames.UNREADABLE, cause.getMessage());
    } catch (JMSException e) {
      LOG.debug("cannot move an unreadable message yet", e);
      retryLater(taken);
    }
  }

  private synchronized void retryLater(UnacknowledgedMessages.Taken taken) {
    retries.add(new Retry(taken, System.nanoTime() + RETRY_NANOS));
  }

  private final class Item implements MailQueueItem {
    private final UnacknowledgedMessages.Taken taken;
    private final Mail mail;
    private final @Nullable String bodyName;
    private final AtomicBoolean done = new AtomicBoolean();

    Item(UnacknowledgedMessages.Taken taken, Mail mail, @Nullable String bodyName) {
      this.taken = taken;
      this.mail = mail;
      this.bodyName = bodyName;
    }

    @Override
    public Mail getMail() {
      return mail;
    }

    @Override
    public void done(CompletionStatus status) {
      if (!done.compareAndSet(false, true)) {
        return;
      }
      if (status != CompletionStatus.SUCCESS) {
        retryLater(taken);
      } else if (taken.acknowledge(bodyName != null) && bodyName != null) {
        // Only now: an envelope that comes back must find its body.
        bodies.delete(bodyName);
      }
      synchronized (QueueFeed.this) {
        out.remove(taken);
        if (stopped) {
          QueueFeed.this.notifyAll();
        }
      }
    }
  }
}
