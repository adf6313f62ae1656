package org.masqroute.internal.queue.ladder.fifo;

import java.io.IOException;
import java.time.Duration;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ObjLongConsumer;
import javax.mail.MessagingException;
import org.apache.james.lifecycle.api.LifecycleUtil;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.apache.james.queue.api.ManageableMailQueue;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.state.MailConverter;
import org.masqroute.internal.queue.state.MailState;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One of James's queues, used only as first in, first out. It hides the differences between the
 * ActiveMQ, RabbitMQ and memory queues.
 */
public final class FifoQueue {
  private static final Logger LOG = LoggerFactory.getLogger(FifoQueue.class);

  /** Queues whose browser hands out copies, which may be temporary files. */
  private static final List<String> COPYING =
      List.of(
          ".queue.activemq.",
          ".queue.jms.",
          ".queue.rabbitmq.",
          ".queue.pulsar.",
          "masqroute.internal.server.");

  private final MailQueue queue;
  private final boolean browsesCopies;
  private final AtomicLong toSweep = new AtomicLong();

  /** Only for the memory queue, which reads ahead and hides those mails from its browser. */
  private final @Nullable Map<String, MailState> index;

  private @Nullable QueueSubscriber subscriber;
  private boolean stopped;

  /** Since when the reader has been waiting for a mail; null while it is busy with one. */
  private volatile @Nullable Long waitingSince;

  FifoQueue(MailQueue queue) {
    this.queue = queue;
    String kind = queue.getClass().getName();
    this.index = kind.contains(".queue.memory.") ? new ConcurrentHashMap<>() : null;
    this.browsesCopies = COPYING.stream().anyMatch(kind::contains);
  }

  public String name() {
    return queue.getName().asString();
  }

  /** Returns once the queue has the mail. */
  public void put(Mail source, MailState state) throws MessagingException {
    MailImpl mail = MailConverter.toStore(source, state);
    if (index != null) {
      index.put(state.id(), state);
    }
    try {
      queue.enQueue(mail);
    } finally {
      mail.dispose();
    }
  }

  /** Waits for the next item. Null once stopped. One thread calls this. */
  public @Nullable MailQueueItem take() throws InterruptedException {
    QueueSubscriber source;
    synchronized (this) {
      if (stopped) {
        return null;
      }
      if (subscriber == null) {
        // The memory queue lets new mail overtake what it has read ahead, unless it can pass all
        // on.
        subscriber = new QueueSubscriber(queue, index != null);
      }
      source = subscriber;
    }
    waitingSince = System.nanoTime();
    try {
      return source.take();
    } finally {
      waitingSince = null;
    }
  }

  public boolean hasGivenNothingFor(Duration time) {
    Long since = waitingSince;
    return since != null && System.nanoTime() - since >= time.toNanos();
  }

  /** Why the queue cannot be read, if it cannot. */
  public synchronized Optional<String> readFailure() {
    return subscriber == null ? Optional.empty() : subscriber.recentFailure();
  }

  /** When a queued mail was put into its queue, by the wall clock of the node that did so. */
  public static long storedAt(Mail mail) {
    Date stamp = mail.getLastUpdated();
    return stamp == null ? System.currentTimeMillis() : stamp.toInstant().toEpochMilli();
  }

  /** A reader has the mail now. */
  public void taken(String id) {
    if (index != null) {
      index.remove(id);
    }
  }

  /** Has the reader store the next so many mails again at once, to get at a mail behind them. */
  public void sweep(long count) {
    toSweep.set(count);
  }

  /** True if the mail that the reader holds is one of those that a {@link #sweep} asked for. */
  public boolean countOffSweep() {
    return toSweep.getAndUpdate(left -> Math.max(0, left - 1)) > 0;
  }

  public boolean canBeListed() {
    return queue instanceof ManageableMailQueue;
  }

  /** Gives the visitor the state of each mail, and its {@link #storedAt}. */
  public void browse(ObjLongConsumer<MailState> visitor) throws MessagingException {
    if (index != null) {
      index.values().forEach(state -> visitor.accept(state, System.currentTimeMillis()));
      return;
    }
    ManageableMailQueue.MailQueueIterator items = manageable().browse();
    try {
      while (items.hasNext()) {
        Mail mail = items.next().getMail();
        try {
          MailConverter.storedState(mail).ifPresent(state -> visitor.accept(state, storedAt(mail)));
        } catch (IOException e) {
          LOG.debug("Its reader will report a mail whose state cannot be read", e);
        } finally {
          if (browsesCopies) {
            LifecycleUtil.dispose(mail);
          }
        }
      }
    } catch (NoSuchElementException e) {
      LOG.debug("James's ActiveMQ queue ends a listing so if its last mail has lost its body", e);
    } finally {
      items.close();
    }
  }

  public long size() throws MessagingException {
    return manageable().getSize();
  }

  /** False if the queue did not find it, which is no proof that it is not there. */
  public boolean remove(String id) throws MessagingException {
    boolean removed = manageable().remove(ManageableMailQueue.Type.Name, id) > 0;
    if (removed) {
      taken(id);
    }
    return removed;
  }

  synchronized void stopReading() {
    stopped = true;
    if (subscriber != null) {
      subscriber.stop();
    }
  }

  void close() {
    try {
      queue.close();
    } catch (IOException e) {
      LOG.debug("Cannot close queue {}", name(), e);
    }
  }

  private ManageableMailQueue manageable() throws MessagingException {
    if (queue instanceof ManageableMailQueue manageable) {
      return manageable;
    }
    throw new MessagingException("this kind of James queue cannot be listed");
  }
}
