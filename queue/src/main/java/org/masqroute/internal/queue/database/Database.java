package org.masqroute.internal.queue.database;

import java.io.Closeable;
import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Consumer;

/**
 * A SQL database with our tables: SQLite for one machine, or PostgreSQL for any number of nodes.
 * Both take the same statements, written as for PostgreSQL.
 */
public interface Database extends Closeable {
  /** Statements on one connection. It may be run more than once, so it must change nothing else. */
  @FunctionalInterface
  interface Work<T> {
    T run(Sql sql) throws SQLException, IOException;
  }

  /** What a node tells the others, so that they need not wait for their next look. */
  enum News {
    JOBS,
    SPOOL,
    SETTINGS,
    /** The database has been rebuilt after damage, and rows may be missing. */
    REBUILT
  }

  /**
   * Runs the work as one transaction, and returns once that is on disk. If this throws, the
   * transaction may have been committed all the same.
   */
  <T> T write(Work<T> work) throws StoreException;

  /** Each statement sees what was committed before it. */
  <T> T read(Work<T> work) throws StoreException;

  /** Whether other nodes may be using it too. */
  boolean isShared();

  /** Names the one listener for news that does not come from this node's own transactions. */
  void listen(Consumer<News> listener);

  /** Whether new mail may be accepted, leaving room to retry, bounce and delete what is here. */
  boolean hasRoom();

  /** Whether the disk is still well short of that, so that it can hold what mail does not need. */
  boolean hasRoomToSpare();

  /** What is wrong with it, a sentence each. This does not wait for the database. */
  List<String> troubles();

  @Override
  void close();
}
