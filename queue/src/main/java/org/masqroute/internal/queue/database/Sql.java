package org.masqroute.internal.queue.database;

import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** One connection, with its prepared statements. One thread at a time uses it. */
public final class Sql {
  static final String CHANNEL = "masqroute";

  private final Connection connection;

  /** Null on SQLite, which has one node. */
  private final @Nullable String nodeTag;

  private final Map<String, PreparedStatement> prepared = new HashMap<>();
  private final List<Runnable> afterCommit = new ArrayList<>();
  private boolean changedRows;

  /** Makes a value of the current row. */
  @FunctionalInterface
  public interface Row<T> {
    T read(ResultSet row) throws SQLException, IOException;
  }

  Sql(Connection connection, @Nullable String nodeTag) {
    this.connection = connection;
    this.nodeTag = nodeTag;
  }

  /** Returns the number of rows that it changed. */
  public int update(String text, @Nullable Object... values) throws SQLException {
    PreparedStatement statement = bind(text, values);
    try {
      int rows = statement.executeUpdate();
      changedRows |= rows > 0;
      statement.clearParameters();
      return rows;
    } catch (SQLException e) {
      forget(text);
      throw e;
    }
  }

  /** For queries, and for changes with {@code RETURNING}. */
  public <T> List<T> rows(Row<T> reader, String text, @Nullable Object... values)
      throws SQLException, IOException {
    List<T> found = new ArrayList<>();
    try (ResultSet rows = bind(text, values).executeQuery()) {
      while (rows.next()) {
        found.add(reader.read(rows));
      }
    } catch (SQLException e) {
      forget(text);
      throw e;
    }
    changedRows |= !found.isEmpty() && text.contains("RETURNING");
    return found;
  }

  public <T> Optional<T> first(Row<T> reader, String text, @Nullable Object... values)
      throws SQLException, IOException {
    return rows(reader, text, values).stream().findFirst();
  }

  public List<Long> numbers(String text, @Nullable Object... values)
      throws SQLException, IOException {
    return rows(row -> row.getLong(1), text, values);
  }

  /** The first column of the first row; 0 if there is none, or it is null. */
  public long number(String text, @Nullable Object... values) throws SQLException, IOException {
    List<Long> found = numbers(text, values);
    return found.isEmpty() ? 0 : found.get(0);
  }

  public boolean exists(String text, @Nullable Object... values) throws SQLException, IOException {
    return !rows(row -> true, text, values).isEmpty();
  }

  /** Until this transaction ends, no other node gets past the same call with the same key. */
  public void lock(String key) throws SQLException, IOException {
    if (nodeTag != null) {
      exists(
          "SELECT pg_advisory_xact_lock(hashtextextended(current_schema() || ?, 0))",
          "/masqroute/" + key);
    }
  }

  /** The other nodes hear of it when this transaction commits. */
  public void tellOtherNodes(Database.News news) throws SQLException, IOException {
    if (nodeTag != null) {
      exists("SELECT pg_notify(?, ?)", CHANNEL, news + " " + nodeTag);
    }
  }

  /** For a step outside the database that must follow this transaction. It must not throw. */
  public void afterCommit(Runnable step) {
    afterCommit.add(step);
  }

  boolean isSqlite() {
    return nodeTag == null;
  }

  Connection connection() {
    return connection;
  }

  /** For a statement that is run once. */
  void execute(String text) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(text);
    }
  }

  /** For one that does its work step by step, which {@code execute} would leave at the first. */
  void executeToEnd(String text) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.executeUpdate(text);
    }
  }

  void begin() {
    afterCommit.clear();
    changedRows = false;
  }

  boolean hasChangedRows() {
    return changedRows;
  }

  void committed() {
    afterCommit.forEach(Runnable::run);
    afterCommit.clear();
  }

  void close() {
    try {
      connection.close();
    } catch (SQLException e) {
      LoggerFactory.getLogger(Sql.class).debug("Closing a broken connection: {}", e.getSQLState());
    }
  }

  private PreparedStatement bind(String text, @Nullable Object... values) throws SQLException {
    PreparedStatement statement = prepared.get(text);
    if (statement == null) {
      // SQLite has one writer at a time, and so no locks on rows. Its LIKE ignores case.
      String own =
          isSqlite()
              ? text.replaceAll(" FOR UPDATE( SKIP LOCKED)?", "").replace(" ILIKE ", " LIKE ")
              : text;
      statement = connection.prepareStatement(own);
      prepared.put(text, statement);
    }
    for (int i = 0; i < values.length; i++) {
      statement.setObject(i + 1, values[i]);
    }
    return statement;
  }

  /** SQLite's driver cannot use a statement again once it has failed. */
  private void forget(String text) {
    PreparedStatement statement = prepared.remove(text);
    if (statement != null) {
      try {
        statement.close();
      } catch (SQLException same) {
        LoggerFactory.getLogger(Sql.class)
            .debug("Closing repeats the failure: {}", same.getSQLState());
      }
    }
  }
}
