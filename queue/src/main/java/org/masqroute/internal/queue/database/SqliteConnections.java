package org.masqroute.internal.queue.database;

import java.nio.file.Path;
import java.sql.Driver;
import java.sql.SQLException;
import java.util.Map;
import java.util.Properties;

/** Opens connections to a SQLite file, and knows SQLite's error codes. */
final class SqliteConnections {
  private static final int IO_ERROR = 10;
  private static final int CORRUPT = 11;
  private static final int FULL = 13;
  private static final int NOT_A_DATABASE = 26;

  private SqliteConnections() {}

  /** Such a connection changes no file when it is closed, not even the last one. */
  static Sql readOnly(Path file) throws SQLException {
    return open(file, Map.of("open_mode", "1"), "cache_size = -1000");
  }

  /**
   * Deleted rows are overwritten, so that {@link SqliteRebuild} finds no mail that has left, and no
   * such mail stays readable on the disk.
   */
  static Sql readWrite(Path file) throws SQLException {
    return open(
        file,
        Map.of(),
        "page_size = " + SqlitePages.SIZE,
        "auto_vacuum = INCREMENTAL",
        "journal_mode = WAL",
        "synchronous = FULL",
        "fullfsync = ON",
        "secure_delete = ON",
        "cell_size_check = ON",
        "journal_size_limit = 8388608",
        "cache_size = -8000");
  }

  private static Sql open(Path file, Map<String, String> options, String... pragmas)
      throws SQLException {
    Properties properties = new Properties();
    properties.putAll(options);
    properties.put("busy_timeout", "10000");
    properties.put("jdbc.get_generated_keys", "false");
    Sql sql;
    try {
      Driver driver = Drivers.load("org.sqlite.JDBC", "the installation is incomplete");
      sql = new Sql(driver.connect("jdbc:sqlite:" + file.toUri(), properties), null);
    } catch (StoreException e) {
      throw new SQLException(e.getMessage(), e);
    }
    try {
      // Temporary files would go to a folder that may be small or read-only.
      sql.execute("PRAGMA temp_store = MEMORY");
      for (String pragma : pragmas) {
        sql.execute("PRAGMA " + pragma);
      }
      return sql;
    } catch (SQLException e) {
      sql.close();
      throw e;
    }
  }

  static boolean meansDamage(SQLException e) {
    return code(e) == CORRUPT || code(e) == NOT_A_DATABASE;
  }

  static boolean mayMeanFullDisk(SQLException e) {
    return code(e) == FULL || code(e) == IO_ERROR;
  }

  private static int code(SQLException e) {
    return e.getErrorCode() & 0xff;
  }
}
