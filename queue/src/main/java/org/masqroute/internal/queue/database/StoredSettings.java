package org.masqroute.internal.queue.database;

import java.io.IOException;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** The table of named texts: the format, the number of flushes, the operator's link, and so on. */
public final class StoredSettings {
  private StoredSettings() {}

  public static Optional<String> get(Sql sql, String name) throws SQLException, IOException {
    return sql.first(
        row -> row.getString(1), "SELECT value FROM masqroute_setting WHERE name = ?", name);
  }

  /** All whose name starts with {@code folder/}, by the rest of their name. */
  public static Map<String, String> under(Sql sql, String folder) throws SQLException, IOException {
    Map<String, String> found = new HashMap<>();
    sql.rows(
            row -> Map.entry(row.getString(1).substring(folder.length() + 1), row.getString(2)),
            "SELECT name, value FROM masqroute_setting WHERE name > ? AND name < ?",
            folder + '/',
            folder + (char) ('/' + 1))
        .forEach(entry -> found.put(entry.getKey(), entry.getValue()));
    return found;
  }

  public static void set(Sql sql, String name, String value) throws SQLException {
    setForNode(sql, name, 0, value);
  }

  /** It goes when the node does. */
  public static void setForNode(Sql sql, String name, long node, String value) throws SQLException {
    sql.update(
        "INSERT INTO masqroute_setting VALUES (?, ?, ?) ON CONFLICT (name) DO UPDATE"
            + " SET value = excluded.value WHERE masqroute_setting.value <> excluded.value",
        name,
        node,
        value);
  }

  public static void delete(Sql sql, String name) throws SQLException {
    sql.update("DELETE FROM masqroute_setting WHERE name = ?", name);
  }

  /** Adds one to a number, and returns the sum. */
  public static long increment(Sql sql, String name) throws SQLException, IOException {
    sql.lock(name);
    long next = Long.parseLong(get(sql, name).orElse("0")) + 1;
    set(sql, name, Long.toString(next));
    return next;
  }
}
