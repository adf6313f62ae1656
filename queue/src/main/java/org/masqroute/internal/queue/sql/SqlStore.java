package org.masqroute.internal.queue.sql;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.Closeable;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.PostgresDatabase;
import org.masqroute.internal.queue.database.SqliteDatabase;
import org.masqroute.internal.queue.database.SqliteFolder;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.database.StoreUrl;
import org.masqroute.internal.queue.history.History;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.transport.SharedSecrets;

/**
 * A database as this process uses it: as one {@link Node}, with its {@link Messages}. James's
 * queues and any number of RouteDelivery mailets share it.
 */
public final class SqlStore implements Closeable {
  private final Database database;
  private final Node node;
  private final Messages messages;
  private final History history;
  private final StoredSecrets secrets;
  private final List<Consumer<Database.News>> listeners = new CopyOnWriteArrayList<>();
  private final CountDownLatch closed = new CountDownLatch(1);
  private final @Nullable Thread heartbeat;

  private SqlStore(Database database, LargeMessages large, QueueClock clock) throws StoreException {
    this.database = database;
    try {
      node = new Node(database, large, clock);
    } catch (StoreException e) {
      database.close();
      throw e;
    }
    messages = new Messages(large, node::newId);
    history = new History(database, node.number(), clock);
    secrets = new StoredSecrets(database, node);
    database.listen(this::tell);
    heartbeat = database.isShared() ? Threads.start("heartbeat", this::beat) : null;
  }

  public static SqlStore sqlite(Path dataFolder, QueueClock clock) throws StoreException {
    SqliteFolder folder = new SqliteFolder(dataFolder);
    return new SqlStore(SqliteDatabase.open(folder), new MessageFiles(folder), clock);
  }

  /** See {@link PostgresDatabase#open}. */
  public static SqlStore postgres(StoreUrl url, long limit) throws StoreException {
    Database database = PostgresDatabase.open(url, limit);
    return new SqlStore(database, new MessageParts(database), QueueClock.SYSTEM);
  }

  public Database database() {
    return database;
  }

  public Node node() {
    return node;
  }

  public Messages messages() {
    return messages;
  }

  /** Null if no other node can use this database. */
  public @Nullable SharedSecrets sharedSecrets() {
    return database.isShared() ? secrets : null;
  }

  public History history() {
    return history;
  }

  /** The listener must return at once. */
  public void listen(Consumer<Database.News> listener) {
    listeners.add(listener);
  }

  /** Tells this node's own listeners. */
  public void tell(Database.News news) {
    listeners.forEach(listener -> listener.accept(news));
  }

  private void beat() {
    while (!Uninterruptibles.awaitUninterruptibly(
        closed, Node.BEAT_MILLIS, TimeUnit.MILLISECONDS)) {
      node.beat();
    }
  }

  @Override
  public synchronized void close() {
    if (closed.getCount() > 0) {
      secrets.close();
      closed.countDown();
      if (heartbeat != null) {
        Uninterruptibles.joinUninterruptibly(heartbeat, 5, TimeUnit.SECONDS);
      }
      history.close();
      node.leave();
      database.close();
    }
  }
}
