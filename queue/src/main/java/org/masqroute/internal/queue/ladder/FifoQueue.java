package org.masqroute.internal.queue.ladder;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import javax.mail.MessagingException;
import org.apache.james.lifecycle.api.LifecycleUtil;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.apache.james.queue.api.ManageableMailQueue;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.state.Envelopes;
import org.masqroute.internal.queue.state.MailState;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One of James's queues, used as a plain FIFO, with the differences between them evened out. */
final class FifoQueue {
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

  FifoQueue(MailQueue queue) {
    this.queue = queue;
    String kind = queue.getClass().getName();
    this.index = kind.contains(".queue.memory.") ? new ConcurrentHashMap<>() : null;
    this.browsesCopies = COPYING.stream().anyMatch(kind::contains);
  }

  String name() {
    return queue.getName().asString();
  }

  /** Returns once the queue has the mail. */
  void put(Mail source, MailState state) throws MessagingException {
    MailImpl mail = Envelopes.toStore(source, state);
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
  @Nullable MailQueueItem take() throws InterruptedException {
    QueueSubscriber source;
    synchronized (this) {
      if (stopped) {
        return null;
      }
      if (subscriber == null) {
        subscriber = new QueueSubscriber(queue);
      }
      source = subscriber;
    }
    return source.take();
  }

  /** A reader has the mail now. */
  void taken(String id) {
    if (index != null) {
      index.remove(id);
    }
  }

  /** Asks the reader to move so many mails on, unharmed, and not to wait on them. */
  void sweep(long count) {
    toSweep.set(count);
  }

  /** Whether the reader is to move the mail in its hands on. */
  boolean sweepsOne() {
    return toSweep.getAndUpdate(left -> Math.max(0, left - 1)) > 0;
  }

  void browse(Consumer<MailState> visitor) throws MessagingException {
    if (index != null) {
      index.values().forEach(visitor);
      return;
    }
    ManageableMailQueue.MailQueueIterator items = manageable().browse();
    try {
      while (items.hasNext()) {
        Mail mail = items.next().getMail();
        try {
          Envelopes.stored(mail).ifPresent(visitor);
        } catch (IOException e) {
          LOG.debug("Its reader will report a mail whose state cannot be read", e);
        } finally {
          if (browsesCopies) {
            LifecycleUtil.dispose(mail);
          }
        }
      }
    } finally {
      items.close();
    }
  }

  long size() throws MessagingException {
    return manageable().getSize();
  }

  /** False if the queue did not find it, which is no proof that it is not there. */
  boolean remove(String id) throws MessagingException {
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
