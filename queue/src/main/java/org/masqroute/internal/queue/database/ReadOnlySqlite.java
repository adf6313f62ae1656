package org.masqroute.internal.queue.database;

import java.io.IOException;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Consumer;

/**
 * The SQLite database of a data folder, for a command that only looks. It needs no lock and no
 * room, and does not keep a server from starting.
 */
public final class ReadOnlySqlite implements Database {
  private final SqliteFolder folder;
  private final Sql sql;

  private ReadOnlySqlite(SqliteFolder folder, Sql sql) {
    this.folder = folder;
    this.sql = sql;
  }

  public static ReadOnlySqlite open(SqliteFolder folder) throws StoreException {
    ReadOnlySqlite database;
    try {
      database = new ReadOnlySqlite(folder, SqliteConnections.readOnly(folder.database()));
    } catch (SQLException e) {
      throw failure(folder, e);
    }
    try {
      Schema.requireCurrent(database);
      return database;
    } catch (StoreException e) {
      database.close();
      throw e;
    }
  }

  private static StoreException failure(SqliteFolder folder, Exception e) {
    return new StoreException(
        "cannot read the store " + folder.database() + ": " + e.getMessage(), false);
  }

  @Override
  public synchronized <T> T read(Work<T> work) throws StoreException {
    try {
      return work.run(sql);
    } catch (SQLException | IOException e) {
      throw failure(folder, e);
    }
  }

  @Override
  public <T> T write(Work<T> work) throws StoreException {
    throw new StoreException("the store is open only for reading", true);
  }

  @Override
  public boolean isShared() {
    return false;
  }

  @Override
  public void listen(Consumer<News> listener) {
    // Only writers have news.
  }

  @Override
  public boolean hasRoom() {
    return false;
  }

  @Override
  public boolean hasRoomToSpare() {
    return false;
  }

  @Override
  public List<String> troubles() {
    return List.of();
  }

  @Override
  public void close() {
    sql.close();
  }
}
