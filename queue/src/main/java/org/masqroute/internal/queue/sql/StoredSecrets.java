package org.masqroute.internal.queue.sql;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Phaser;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.database.StoredSettings;
import org.masqroute.internal.transport.SharedSecrets;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The nodes' shared secrets, among the stored settings. A secret's lock is a row that belongs to a
 * {@link Node}, and not an open transaction. So an update that waits for another server holds no
 * connection, and the lock of a dead node ends with its lease.
 */
final class StoredSecrets implements SharedSecrets {
  private static final Logger LOG = LoggerFactory.getLogger(StoredSecrets.class);

  /** Longer than a dead node's lease, and than the holder waits for a token service. */
  private static final Duration LOCK_WAIT = Duration.ofSeconds(45);

  private static final long LOOK_MILLIS = 100;
  private static final Duration WAIT_AT_CLOSE = Duration.ofSeconds(3);

  private final Database database;
  private final long node;
  private final CountDownLatch closed = new CountDownLatch(1);

  /** Has one party for each running update, and one for {@link #close}. */
  private final Phaser updates = new Phaser(1);

  StoredSecrets(Database database, Node node) {
    this.database = database;
    this.node = node.number();
  }

  @Override
  public @Nullable String read(String key) throws IOException {
    try {
      return database.read(sql -> StoredSettings.get(sql, secretName(key))).orElse(null);
    } catch (StoreException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  @Override
  public <T> T withLock(String key, Update<T> update) throws IOException {
    LockedEntry entry = new LockedEntry(key);
    updates.register();
    try {
      entry.lock();
      return update.apply(entry);
    } finally {
      if (!entry.unlock()) {
        Threads.start("secret-lock", entry::unlockLater);
      }
      updates.arriveAndDeregister();
    }
  }

  /** Gives running updates a moment to end, because the node's locks go when it leaves. */
  void close() {
    closed.countDown();
    try {
      updates.awaitAdvanceInterruptibly(
          updates.arriveAndDeregister(), WAIT_AT_CLOSE.toNanos(), TimeUnit.NANOSECONDS);
    } catch (TimeoutException e) {
      LOG.debug("Leaving while a shared secret is being updated", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private static String secretName(String key) {
    return "secret " + key;
  }

  private final class LockedEntry implements Entry {
    private final String name;
    private final String lockName;
    private final String holder = UUID.randomUUID().toString();
    private boolean mayHoldLock;
    private @Nullable String stored;

    /** A text that the database did not take. The lock is kept until it has. */
    private @Nullable String unsaved;

    LockedEntry(String key) {
      this.name = secretName(key);
      this.lockName = "lock of " + name;
    }

    void lock() throws IOException {
      long deadline = System.nanoTime() + LOCK_WAIT.toNanos();
      while (closed.getCount() > 0) {
        // A write that fails may have been committed all the same.
        mayHoldLock = true;
        mayHoldLock = write(this::tryLock);
        if (mayHoldLock) {
          return;
        } else if (System.nanoTime() - deadline > 0) {
          throw new IOException("another node keeps them locked");
        }
        Uninterruptibles.awaitUninterruptibly(closed, LOOK_MILLIS, TimeUnit.MILLISECONDS);
      }
      throw new IOException("this node is stopping");
    }

    private boolean tryLock(Sql sql) throws SQLException, IOException {
      sql.lock(name);
      if (!StoredSettings.get(sql, lockName).orElse(holder).equals(holder)) {
        return false;
      }
      StoredSettings.setForNode(sql, lockName, node, holder);
      stored = StoredSettings.get(sql, name).orElse(null);
      return true;
    }

    @Override
    public @Nullable String read() {
      return stored;
    }

    @Override
    public void replace(String text) throws IOException {
      unsaved = text;
      boolean saved = write(sql -> save(sql, text));
      unsaved = null;
      if (!saved) {
        throw new IOException("another node changed them while it took this one for dead");
      }
      stored = text;
    }

    /** A node that has lost its lock still saves its text, unless another has saved one since. */
    private boolean save(Sql sql, String text) throws SQLException, IOException {
      sql.lock(name);
      String now = StoredSettings.get(sql, name).orElse(null);
      if (!Objects.equals(now, stored)) {
        return text.equals(now);
      }
      StoredSettings.set(sql, name, text);
      return true;
    }

    /** False if the database failed. */
    boolean unlock() {
      try {
        return !mayHoldLock || database.write(this::saveAndUnlock);
      } catch (StoreException e) {
        LOG.debug("A shared secret stays locked for now: {}", e.getMessage());
        return false;
      }
    }

    private boolean saveAndUnlock(Sql sql) throws SQLException, IOException {
      sql.lock(name);
      if (unsaved != null) {
        save(sql, unsaved);
      }
      if (StoredSettings.get(sql, lockName).orElse("").equals(holder)) {
        StoredSettings.delete(sql, lockName);
      }
      return true;
    }

    void unlockLater() {
      boolean done = false;
      while (!done && Threads.pause(closed)) {
        done = unlock();
      }
    }

    private boolean write(Database.Work<Boolean> work) throws IOException {
      try {
        return database.write(work);
      } catch (StoreException e) {
        throw new IOException(e.getMessage(), e);
      }
    }
  }
}
