package org.masqroute.internal.queue.spool;

import java.io.Closeable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.MailQueueName;
import org.apache.james.queue.api.ManageableMailQueue;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.reporting.DurableWrite;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.store.WakeSignal;
import org.masqroute.internal.queue.store.WriteRetry;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * James's mail queues in a {@link SqlStore}: the spool, and those of stock mailets such as
 * RemoteDelivery. One thread feeds all their readers with the entries that could not be handed over
 * at once.
 */
public class Spool implements MailQueueFactory<ManageableMailQueue>, Closeable {
  /** Entries that cannot be read are moved to this queue, which nobody reads. */
  public static final String UNREADABLE = "masqroute.unreadable";

  private static final Logger LOG = LoggerFactory.getLogger(Spool.class);
  private static final long LOOK_MILLIS = 1_000;

  private final SqlStore store;
  private final MetricFactory metrics;
  private final Map<MailQueueName, SqlMailQueue> queues = new ConcurrentHashMap<>();
  private final WriteRetry retry = new WriteRetry();
  private final WakeSignal news = new WakeSignal();
  private volatile boolean closed;

  public Spool(SqlStore store, MetricFactory metrics) throws StoreException {
    this.store = store;
    this.metrics = metrics;
    store
        .database()
        .read(
            sql -> sql.rows(row -> row.getString(1), "SELECT DISTINCT queue FROM masqroute_spool"))
        .forEach(this::queue);
    store.listen(
        heard -> {
          if (heard != Database.News.JOBS) {
            wake();
          }
        });
    Threads.start("spool", this::feed);
  }

  public final SqlStore store() {
    return store;
  }

  public final SqlMailQueue queue(String name) {
    return queues.computeIfAbsent(
        MailQueueName.of(name), absent -> new SqlMailQueue(absent, this, metrics));
  }

  @Override
  public final ManageableMailQueue createQueue(MailQueueName name, PrefetchCount ignored) {
    return queue(name.asString());
  }

  @Override
  public final Optional<ManageableMailQueue> getQueue(MailQueueName name, PrefetchCount ignored) {
    return Optional.ofNullable(queues.get(name));
  }

  /** Also those that had entries at the start, whether or not a mailet has opened them. */
  @Override
  public final Set<MailQueueName> listCreatedMailQueues() {
    return Set.copyOf(queues.keySet());
  }

  /** What is wrong with the queues, a sentence each. */
  public final List<String> troubles() {
    List<String> troubles = new ArrayList<>(retry.troubles());
    queues.values().stream()
        .filter(SqlMailQueue::isStalled)
        .forEach(
            queue ->
                troubles.add(
                    "mail in James's queue " + queue.getName().asString() + " makes no progress"));
    try {
      long unreadable = SpoolRows.count(store, UNREADABLE);
      if (unreadable > 0) {
        troubles.add(unreadable + " damaged mails are set aside in James's queue " + UNREADABLE);
      }
    } catch (StoreException e) {
      troubles.add(String.valueOf(e.getMessage()));
    }
    return troubles;
  }

  void wake() {
    news.wake();
  }

  /** False if the queues were closed before the write could be made. */
  boolean writeUntilDone(String mailName, DurableWrite write) {
    return retry.untilDone(Text.oneLine(mailName), write, () -> closed);
  }

  private void feed() {
    while (!closed) {
      long sleep = LOOK_MILLIS;
      for (SqlMailQueue queue : queues.values()) {
        try {
          sleep = Math.min(sleep, queue.feedReaders());
        } catch (StoreException | RuntimeException e) {
          LOG.debug("Queue {} will be read again", queue.getName().asString(), e);
        }
      }
      news.sleep(sleep);
    }
  }

  /** Leaves the store open. Entries that readers still hold come back at the next start. */
  @Override
  public void close() {
    closed = true;
    queues.values().forEach(SqlMailQueue::stopReaders);
    wake();
  }
}
