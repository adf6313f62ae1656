package org.masqroute.internal.server.queue;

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
final class Subscription {
  private static final Logger LOG = LoggerFactory.getLogger(Subscription.class);
  private static final long RETRY_NANOS = TimeUnit.SECONDS.toNanos(1);

  private record Retry(Unacknowledged.Taken taken, long due) {}

  private final Receiver receiver;
  private final Senders senders;
  private final Bodies bodies;
  private final Set<Unacknowledged.Taken> out = new HashSet<>();
  private final Deque<Retry> retries = new ArrayDeque<>();
  private long demand;
  private boolean stopped;

  Subscription(Receiver receiver, Senders senders, Bodies bodies) {
    this.receiver = receiver;
    this.senders = senders;
    this.bodies = bodies;
  }

  /** Returns once stopped, and every item handed out is done or the subscription is closed. */
  void feed(FluxSink<MailQueueItem> sink) {
    try {
      while (awaitDemand()) {
        Unacknowledged.Taken taken = dueRetry();
        if (taken == null) {
          taken = receiver.take();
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
      out.forEach(Unacknowledged.Taken::release);
      retries.forEach(retry -> retry.taken().release());
      out.clear();
      retries.clear();
    }
    receiver.close();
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

  private synchronized Unacknowledged.@Nullable Taken dueRetry() {
    Retry first = retries.peek();
    return first != null && first.due() - System.nanoTime() <= 0 ? retries.remove().taken() : null;
  }

  private void offer(Unacknowledged.Taken taken, FluxSink<MailQueueItem> sink) {
    Item item;
    try {
      BrokerMessage envelope = BrokerMessage.read(taken.message());
      item = new Item(taken, envelope.mail(bodies), envelope.bodyName());
    } catch (IOException e) {
      park(taken, e);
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

  private void park(Unacknowledged.Taken taken, IOException cause) {
    try {
      senders.send(QueueNames.UNREADABLE, BrokerMessage.copy(taken.message()));
      taken.acknowledge(false);
      LOG.error("moved a message to {}: {}", QueueNames.UNREADABLE, cause.getMessage());
    } catch (JMSException e) {
      LOG.debug("cannot move an unreadable message yet", e);
      retryLater(taken);
    }
  }

  private synchronized void retryLater(Unacknowledged.Taken taken) {
    retries.add(new Retry(taken, System.nanoTime() + RETRY_NANOS));
  }

  private final class Item implements MailQueueItem {
    private final Unacknowledged.Taken taken;
    private final Mail mail;
    private final @Nullable String bodyName;
    private final AtomicBoolean done = new AtomicBoolean();

    Item(Unacknowledged.Taken taken, Mail mail, @Nullable String bodyName) {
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
      synchronized (Subscription.this) {
        out.remove(taken);
        if (stopped) {
          Subscription.this.notifyAll();
        }
      }
    }
  }
}
