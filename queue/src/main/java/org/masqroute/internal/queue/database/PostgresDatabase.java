package org.masqroute.internal.queue.database;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.lang.reflect.Method;
import java.net.SocketTimeoutException;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.SQLException;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.process.Threads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A PostgreSQL database, through a few connections that are opened as they are needed. While the
 * server is away every call fails quickly, and once it is back they work again.
 */
public final class PostgresDatabase implements Database {
  private static final Logger LOG = LoggerFactory.getLogger(PostgresDatabase.class);
  private static final int CONNECTIONS = 10;
  private static final long WAIT_SECONDS = 10;
  private static final int LISTEN_MILLIS = 2_000;

  /** PostgreSQL's codes for a damaged table or index. */
  private static final Set<String> DAMAGE = Set.of("XX001", "XX002");

  /**
   * A node that freezes must not keep its locks. Our queries are written for indexes, which the
   * planner would pass by for a table that was empty when it last looked.
   */
  private static final String SESSION =
      """
      SET idle_in_transaction_session_timeout = '15s'; SET lock_timeout = '20s';
      SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off;
      SELECT set_config('synchronous_commit', 'on', false)
        WHERE current_setting('synchronous_commit') = 'off'""";

  private final StoreUrl url;
  private final Driver driver;
  private final PostgresSpace space;
  private final String nodeTag = UUID.randomUUID().toString();
  private final Semaphore permits = new Semaphore(CONNECTIONS, true);
  private final Deque<Sql> idle = new ConcurrentLinkedDeque<>();
  private final CountDownLatch closed = new CountDownLatch(1);
  private volatile @Nullable String unreachable;
  private volatile @Nullable String damage;

  private PostgresDatabase(StoreUrl url, long limit) throws StoreException {
    this.url = url;
    this.driver =
        Drivers.load("org.postgresql.Driver", "put PostgreSQL's JDBC driver into extensions-jars");
    this.space = new PostgresSpace(url.isOnThisMachine(), limit);
  }

  /**
   * Connects, and creates or upgrades our tables.
   *
   * @param limit the bytes of stored messages from which new mail is refused; 0 for no limit
   */
  public static PostgresDatabase open(StoreUrl url, long limit) throws StoreException {
    PostgresDatabase database = new PostgresDatabase(url, limit);
    try {
      String encoding =
          database
              .read(sql -> sql.first(row -> row.getString(1), "SHOW server_encoding"))
              .orElse("");
      if (!Set.of("UTF8", "SQL_ASCII").contains(encoding)) {
        throw new StoreException(
            "the store " + url + " must have the encoding UTF8, not " + encoding, true);
      }
      Schema.upgrade(database);
      database.space.measure(database);
      return database;
    } catch (StoreException e) {
      database.close();
      throw e;
    }
  }

  @Override
  public <T> T write(Work<T> work) throws StoreException {
    return run(work, true);
  }

  @Override
  public <T> T read(Work<T> work) throws StoreException {
    return run(work, false);
  }

  private <T> T run(Work<T> work, boolean transaction) throws StoreException {
    acquire();
    try {
      for (boolean first = true; ; first = false) {
        Sql sql = idle.poll();
        boolean mayBeStale = sql != null && first;
        boolean reusable = false;
        try {
          sql = sql == null ? connect() : sql;
          sql.connection().setAutoCommit(!transaction);
          sql.begin();
          T result = work.run(sql);
          if (transaction) {
            mayBeStale = false;
            sql.connection().commit();
            sql.committed();
          }
          reusable = true;
          unreachable = null;
          return result;
        } catch (SQLException e) {
          // A connection from before a restart of the server fails at its first use.
          if (!(isConnectionLost(e)
              && mayBeStale
              && !(e.getCause() instanceof SocketTimeoutException))) {
            throw failure(e);
          }
          closeIdle();
        } catch (IOException e) {
          throw new StoreException(url.mask(e.getMessage()), false);
        } finally {
          giveBack(sql, reusable);
        }
      }
    } finally {
      permits.release();
    }
  }

  private void acquire() throws StoreException {
    // An interrupt is kept for the caller, and is no reason to fail a write.
    if (!Uninterruptibles.tryAcquireUninterruptibly(permits, WAIT_SECONDS, TimeUnit.SECONDS)) {
      unreachable = "the store " + url + " does not answer";
      throw new StoreException("the store " + url + " does not answer", false);
    }
  }

  private void giveBack(@Nullable Sql sql, boolean reusable) {
    if (sql != null && reusable && closed.getCount() > 0) {
      idle.push(sql);
    } else if (sql != null) {
      sql.close();
    }
  }

  private Sql connect() throws SQLException {
    Properties options = new Properties();
    options.putAll(
        Map.of(
            "connectTimeout",
            "5",
            "loginTimeout",
            "8",
            "socketTimeout",
            "30",
            "ApplicationName",
            "masqroute"));
    options.putAll(url.options());
    // The server's details would quote the rows of a failed statement, which hold mail and tokens.
    options.put("logServerErrorDetail", "false");
    Connection connection = driver.connect(url.toString(), options);
    if (connection == null) {
      throw new SQLException("the driver does not take this URL", "28000");
    }
    Sql sql = new Sql(connection, nodeTag);
    try {
      sql.execute(SESSION);
      return sql;
    } catch (SQLException e) {
      sql.close();
      throw e;
    }
  }

  private static boolean isConnectionLost(SQLException e) {
    return String.valueOf(e.getSQLState()).matches("08...|57P..|53300|25P03");
  }

  private StoreException failure(SQLException e) {
    String state = String.valueOf(e.getSQLState());
    boolean refused = state.matches("28...|3D000|3F000|42501|08004");
    String cause = url.mask(e.getMessage());
    String text = "the store " + url + " failed: " + cause;
    if (isConnectionLost(e) || refused) {
      text = "the store " + url + " is out of reach: " + cause;
      unreachable = Text.oneLine(text);
    } else if (DAMAGE.contains(state)) {
      text = "the store " + url + " is damaged: " + cause;
      damage = Text.oneLine(text + "; repair it with PostgreSQL's tools, and restart one node");
      return new DamagedPage(text);
    } else if (state.equals("53100")) {
      space.ranFull();
    }
    return new StoreException(text, refused);
  }

  @Override
  public boolean isShared() {
    return true;
  }

  @Override
  public void listen(Consumer<News> listener) {
    Threads.start(
        "store-news",
        () -> {
          do {
            try {
              relayNews(listener);
            } catch (SQLException | ReflectiveOperationException e) {
              LOG.debug("Not listening to the other nodes for now: {}", url.mask(e.toString()));
            }
          } while (Threads.pause(closed));
        });
    Threads.start(
        "store-space",
        () -> {
          while (Threads.pause(closed)) {
            space.measure(this);
          }
        });
  }

  /** By reflection, because the driver is optional and its class may be absent. */
  private void relayNews(Consumer<News> listener)
      throws SQLException, ReflectiveOperationException {
    Sql sql = connect();
    try {
      sql.execute("LISTEN " + Sql.CHANNEL);
      Method receive =
          Class.forName("org.postgresql.PGConnection").getMethod("getNotifications", int.class);
      Method payload = Class.forName("org.postgresql.PGNotification").getMethod("getParameter");
      while (closed.getCount() > 0) {
        Object[] received = (Object[]) receive.invoke(sql.connection(), LISTEN_MILLIS);
        if (received == null || received.length == 0) {
          // Shows a connection that has died without a word.
          sql.execute("SELECT 1");
          continue;
        }
        for (Object each : received) {
          String text = (String) payload.invoke(each);
          Stream.of(News.values())
              .filter(news -> text.startsWith(news + " ") && !text.endsWith(nodeTag))
              .forEach(listener);
        }
      }
    } finally {
      sql.close();
    }
  }

  @Override
  public boolean hasRoom() {
    return space.shortage() == null;
  }

  @Override
  public boolean hasRoomToSpare() {
    return space.hasRoomToSpare();
  }

  @Override
  public List<String> troubles() {
    return Stream.of(unreachable, damage, space.shortage()).filter(Objects::nonNull).toList();
  }

  @Override
  public void close() {
    closed.countDown();
    closeIdle();
  }

  private void closeIdle() {
    for (Sql sql = idle.poll(); sql != null; sql = idle.poll()) {
      sql.close();
    }
  }

  @Override
  public String toString() {
    return url.toString();
  }
}
