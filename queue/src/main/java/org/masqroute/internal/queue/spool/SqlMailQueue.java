package org.masqroute.internal.queue.spool;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.AbstractIterator;
import com.google.common.collect.Iterators;
import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.ZoneOffset;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import javax.mail.MessagingException;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.apache.james.queue.api.MailQueueName;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.sql.CheckedText;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.sql.StoredMessage;
import org.masqroute.internal.queue.state.EnvelopeJson;
import org.masqroute.internal.queue.state.QueueClock;
import org.reactivestreams.Publisher;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;

/**
 * One of James's mail queues in the store, byte for byte and with delays. An enqueue returns only
 * when envelope and message are synced. Only {@code SUCCESS} takes a mail off the queue: after any
 * other verdict it comes again a second later.
 */
public final class SqlMailQueue extends BlockingMailQueue {
  private static final Logger LOG = LoggerFactory.getLogger(SqlMailQueue.class);
  private static final QueueClock CLOCK = QueueClock.SYSTEM;
  private static final int CLAIMS_AT_ONCE = 64;
  private static final long RETRY_MILLIS = 1_000;
  private static final long CHECK_MILLIS = 5_000;
  private static final long STALLED_MILLIS = 120_000;

  private final Spool spool;
  private final SqlStore store;

  private final List<Demand> readers = new CopyOnWriteArrayList<>();

  /** The entries that this node has claimed, or is about to. */
  private final Set<Long> taken = ConcurrentHashMap.newKeySet();

  /** Whether due entries wait for a reader, so that a new one must not pass them. */
  private volatile boolean backlog = true;

  private volatile long lastProgress = CLOCK.now();
  private long nextCheck;

  /** A reader, and how many more mails it has asked for. */
  private record Demand(FluxSink<MailQueueItem> sink, AtomicLong wanted) {
    long reserve(long most) {
      return Math.min(most, wanted.getAndUpdate(left -> Math.max(0, left - most)));
    }

    void add(long more) {
      wanted.updateAndGet(left -> left + more < 0 ? Long.MAX_VALUE : left + more);
    }
  }

  SqlMailQueue(MailQueueName name, Spool spool, MetricFactory metrics) {
    super(name, metrics);
    this.spool = spool;
    this.store = spool.store();
  }

  /** A reader that is waiting gets the mail from memory, which spares a write and a read. */
  @Override
  public void enQueue(Mail mail, Duration delay) throws MailQueueException {
    long now = CLOCK.now();
    long wait = Math.max(0, Math.min(TimeUnit.MILLISECONDS.convert(delay), Long.MAX_VALUE - now));
    long id = store.node().newId();
    Demand reader = null;
    try {
      JsonNode envelope = EnvelopeJson.write(mail);
      StoredMessage message = store.messages().prepare(mail.getMessage());
      reader =
          wait > 0 || backlog
              ? null
              : readers.stream().filter(r -> r.reserve(1) > 0).findFirst().orElse(null);
      if (reader != null) {
        taken.add(id);
      }
      if (insert(id, reader == null ? 0 : store.node().number(), now + wait, message, envelope)
          && reader != null) {
        boolean isNew = message.source() == StoredMessage.Source.OTHER;
        StoredMessage same =
            message.stored(
                isNew ? StoredMessage.Source.NEW_IN_SPOOL : StoredMessage.Source.READ_FROM_SPOOL);
        hand(reader, new Item(id, EnvelopeJson.read(envelope, same), same));
        reader = null;
      } else {
        spool.wake();
      }
      enqueued.increment();
    } catch (MessagingException | IOException e) {
      throw failure("store a mail in", e);
    } finally {
      if (reader != null) {
        taken.remove(id);
        reader.add(1);
      }
    }
  }

  private boolean insert(long id, long node, long due, StoredMessage message, JsonNode envelope)
      throws StoreException {
    String text = CheckedText.write(envelope.toString());
    try {
      return store
          .database()
          .write(
              sql -> {
                boolean present = store.messages().attach(sql, message);
                if (present) {
                  SpoolRows.insert(sql, id, name.asString(), node, due, message.id(), text);
                }
                return present;
              });
    } catch (StoreException e) {
      store.messages().discard(message);
      throw e;
    }
  }

  @Override
  public Publisher<MailQueueItem> deQueue() {
    return Flux.<MailQueueItem>create(
            sink -> {
              Demand reader = new Demand(sink, new AtomicLong());
              readers.add(reader);
              sink.onDispose(() -> readers.remove(reader));
              sink.onRequest(
                  more -> {
                    reader.add(more);
                    if (backlog) {
                      spool.wake();
                    }
                  });
              spool.wake();
            })
        .doOnDiscard(Item.class, item -> item.done(MailQueueItem.CompletionStatus.RETRY));
  }

  /** Hands due entries to the readers. Returns the milliseconds until it is worth calling again. */
  long feedReaders() throws StoreException {
    if (readers.isEmpty()) {
      return Long.MAX_VALUE;
    }
    long now = CLOCK.now();
    releaseForgotten(now);
    long wait =
        SpoolRows.nextDue(store, name.asString()).map(due -> due - now).orElse(Long.MAX_VALUE);
    backlog = wait <= 0;
    if (!backlog) {
      lastProgress = now;
      return wait;
    }
    long handed = 0;
    for (Demand reader : readers) {
      long reserved = reader.reserve(CLAIMS_AT_ONCE);
      try {
        List<Long> ids =
            reserved == 0 ? List.of() : SpoolRows.claim(store, name.asString(), now, reserved);
        for (long id : ids.stream().sorted().toList()) {
          reserved -= load(id, reader) ? 1 : 0;
          handed++;
        }
      } finally {
        reader.add(reserved);
      }
    }
    return handed > 0 ? 0 : Long.MAX_VALUE;
  }

  private boolean load(long id, Demand reader) throws StoreException {
    SpoolRows.Entry entry = SpoolRows.load(store, id).orElse(null);
    if (entry == null) {
      return false;
    }
    try {
      Item item = new Item(id, entry.mail(), entry.message());
      taken.add(id);
      hand(reader, item);
      return true;
    } catch (IOException e) {
      setAside(id, "its envelope cannot be read: " + e.getMessage());
      return false;
    }
  }

  private void hand(Demand reader, Item item) {
    dequeued.increment();
    reader.sink().next(item);
  }

  private void setAside(long id, String why) throws StoreException {
    SpoolRows.release(store, id, Spool.UNREADABLE, CLOCK.now());
    spool.queue(Spool.UNREADABLE);
    LOG.error(
        "A mail is moved from {} to {}: {}", name.asString(), Spool.UNREADABLE, Text.oneLine(why));
  }

  /** A write that seemed to fail may have claimed entries that no reader was given. */
  private void releaseForgotten(long now) throws StoreException {
    if (now >= nextCheck) {
      for (long id : SpoolRows.claimedByThisNode(store, name.asString())) {
        if (!taken.contains(id)) {
          SpoolRows.release(store, id, name.asString(), now);
        }
      }
      nextCheck = now + CHECK_MILLIS;
    }
  }

  boolean isStalled() {
    return !readers.isEmpty() && backlog && CLOCK.now() - lastProgress > STALLED_MILLIS;
  }

  /** Hands out no more mail; what readers hold can still be acknowledged. */
  public void stopReaders() {
    readers.clear();
  }

  /** Waits until the readers are done with all that they were given. */
  public void awaitReaders(Duration limit) {
    long deadline = System.nanoTime() + limit.toNanos();
    while (!taken.isEmpty() && System.nanoTime() - deadline < 0) {
      Uninterruptibles.sleepUninterruptibly(10, TimeUnit.MILLISECONDS);
    }
  }

  @Override
  public long getSize() throws MailQueueException {
    try {
      return SpoolRows.count(store, name.asString());
    } catch (StoreException e) {
      throw failure("count", e);
    }
  }

  @Override
  public long flush() throws MailQueueException {
    try {
      return SpoolRows.makeDue(store, name.asString(), CLOCK.now());
    } catch (StoreException e) {
      throw failure("flush", e);
    } finally {
      spool.wake();
    }
  }

  @Override
  protected long remove(Predicate<Mail> unwanted) throws MailQueueException {
    long removed = 0;
    try {
      for (Iterator<SpoolRows.Entry> entries = entries(); entries.hasNext(); ) {
        SpoolRows.Entry entry = entries.next();
        if (unwanted.test(shown(entry))
            && SpoolRows.delete(store, entry.id(), entry.message().id(), false)) {
          removed++;
        }
      }
      return removed;
    } catch (StoreException | UncheckedIOException e) {
      throw failure("remove mail from", e);
    }
  }

  /** Shows mail that a reader holds too. The mails have no readable message. */
  @Override
  public MailQueueIterator browse() {
    Iterator<SpoolRows.Entry> entries = entries();
    return new MailQueueIterator() {
      @Override
      public boolean hasNext() {
        return entries.hasNext();
      }

      @Override
      public MailQueueItemView next() {
        SpoolRows.Entry entry = entries.next();
        return new DefaultMailQueueItemView(
            shown(entry),
            Optional.of(entry.due())
                .filter(due -> due > CLOCK.now())
                .map(due -> CLOCK.shown(due).atZone(ZoneOffset.UTC)));
      }

      @Override
      public void close() {
        // Between two pages the listing holds nothing of the store's.
      }
    };
  }

  private Iterator<SpoolRows.Entry> entries() {
    return Iterators.concat(
        new AbstractIterator<Iterator<SpoolRows.Entry>>() {
          private long after;

          @Override
          protected @Nullable Iterator<SpoolRows.Entry> computeNext() {
            try {
              List<SpoolRows.Entry> page = SpoolRows.page(store, name.asString(), after);
              if (page.isEmpty()) {
                return endOfData();
              }
              after = page.get(page.size() - 1).id();
              return page.iterator();
            } catch (StoreException e) {
              throw new UncheckedIOException(e.getMessage(), new IOException(e));
            }
          }
        });
  }

  private static Mail shown(SpoolRows.Entry entry) {
    try {
      return entry.mail();
    } catch (IOException e) {
      return EnvelopeJson.bare("unreadable-" + entry.id(), entry.message());
    }
  }

  private final class Item implements MailQueueItem {
    private final long id;
    private final Mail mail;
    private final StoredMessage message;
    private final AtomicBoolean done = new AtomicBoolean();

    Item(long id, Mail mail, StoredMessage message) {
      this.id = id;
      this.mail = mail;
      this.message = message;
    }

    @Override
    public Mail getMail() {
      return mail;
    }

    @Override
    public void done(CompletionStatus status) {
      if (done.compareAndSet(false, true)) {
        boolean success = status == CompletionStatus.SUCCESS;
        spool.writeUntilDone(
            mail.getName(),
            success ? () -> SpoolRows.delete(store, id, message.id(), true) : this::giveBack);
        lastProgress = success ? CLOCK.now() : lastProgress;
        taken.remove(id);
      }
    }

    /** A damaged message would fail its reader for ever. */
    private void giveBack() throws MessagingException {
      String damage;
      try {
        damage = store.messages().findDamage(message);
      } catch (IOException e) {
        damage = null;
      }
      if (damage == null) {
        SpoolRows.release(store, id, name.asString(), CLOCK.now() + RETRY_MILLIS);
        spool.wake();
      } else {
        setAside(id, "its message is damaged: " + damage);
      }
    }
  }
}
