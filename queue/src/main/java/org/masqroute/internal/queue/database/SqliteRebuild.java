package org.masqroute.internal.queue.database;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Copies every row that can still be read from a damaged SQLite store into a new database. The
 * damaged files are kept, and a crash at any point leaves either them or the whole copy in use.
 */
public final class SqliteRebuild {
  /** The setting that says when the database was last rebuilt, and so may have lost rows. */
  public static final String REBUILT_AT = "rebuilt";

  private static final Logger LOG = LoggerFactory.getLogger(SqliteRebuild.class);
  private static final int ROWS_PER_COMMIT = 500;

  /** Counted anew, and so not copied. */
  private static final Set<String> OWN_TABLES = Set.of("masqroute_commits", "masqroute_node");

  private record Column(String type, boolean required, boolean isRowId) {
    boolean takes(@Nullable Object value) {
      if (value == null || isRowId) {
        return value == null && (isRowId || !required);
      }
      return type.equals(
          value instanceof Long ? "INTEGER" : value instanceof String ? "TEXT" : "BLOB");
    }
  }

  private record Table(String insert, List<Column> columns) {
    boolean takes(List<@Nullable Object> values) {
      return values.size() == columns.size()
          && IntStream.range(0, values.size()).allMatch(i -> columns.get(i).takes(values.get(i)));
    }
  }

  private SqliteRebuild() {}

  /** Replaces the database by its copy. Nothing may have it open. */
  public static void inPlace(SqliteFolder folder, String cause) throws StoreException {
    LOG.error("The store is damaged ({}); copying all that can be read", Text.oneLine(cause));
    try {
      Path draft = copy(folder, folder);
      Path kept = folder.damaged().resolve(Instant.now().toString().replace(':', '-'));
      Files.createDirectories(kept);
      for (Path file : List.of(folder.database(), folder.log())) {
        if (Files.exists(file)) {
          linkOrCopy(file, kept.resolve(file.getFileName()));
        }
      }
      Files.writeString(
          kept.resolve("README"),
          "These are the files of a damaged store: "
              + cause
              + ".\n"
              + "All rows that could be read were copied to the store that is now in use.\n");
      SqliteFolder.sync(kept);
      SqliteFolder.sync(folder.damaged());
      Files.move(draft, whole(folder), StandardCopyOption.ATOMIC_MOVE);
      finish(folder);
      LOG.error("The store has been rebuilt; its damaged files are in {}", kept);
    } catch (IOException | SQLException e) {
      throw new StoreException(
          "the store is damaged (%s) and cannot be rebuilt where it is (%s). Make room on its disk, or %s"
              .formatted(cause, e.getMessage(), advice(folder, " --into NEWFOLDER")),
          true);
    }
  }

  /** Builds the store of another data folder, and leaves the damaged one as it is. */
  public static void into(SqliteFolder damaged, SqliteFolder target)
      throws IOException, SQLException {
    target.create();
    if (Files.isDirectory(damaged.messages())) {
      try (DirectoryStream<Path> files = Files.newDirectoryStream(damaged.messages())) {
        for (Path file : files) {
          linkOrCopy(file, target.messages().resolve(file.getFileName()));
        }
      }
    }
    SqliteFolder.sync(target.messages());
    Files.move(copy(damaged, target), whole(target), StandardCopyOption.ATOMIC_MOVE);
    finish(target);
  }

  static String advice(SqliteFolder folder, String more) {
    return "save what can be saved with \"masqroute recover --data "
        + folder.dataFolder()
        + more
        + "\"";
  }

  /** Puts a whole copy in the place of the database, if there is one. */
  static void finish(SqliteFolder folder) throws IOException {
    if (Files.exists(whole(folder))) {
      SqliteFolder.sync(folder.resolve("."));
      Files.deleteIfExists(folder.log());
      Files.deleteIfExists(folder.logIndex());
      SqliteFolder.sync(folder.resolve("."));
      Files.move(whole(folder), folder.database(), StandardCopyOption.ATOMIC_MOVE);
      SqliteFolder.sync(folder.resolve("."));
    }
  }

  /** Creates the count if the connection can write. */
  static long commitsInDatabase(Sql sql) throws SQLException, IOException {
    if (!sql.connection().isReadOnly()) {
      sql.execute("CREATE TABLE IF NOT EXISTS masqroute_commits (commits INTEGER NOT NULL) STRICT");
      sql.execute(
          "INSERT INTO masqroute_commits SELECT 0 WHERE NOT EXISTS (SELECT 1 FROM masqroute_commits)");
    }
    return sql.exists("SELECT 1 FROM sqlite_schema WHERE name = 'masqroute_commits'")
        ? sql.number("SELECT commits FROM masqroute_commits")
        : 0;
  }

  private static Path whole(SqliteFolder folder) {
    return folder.resolve("rebuilt.db");
  }

  private static Path copy(SqliteFolder from, SqliteFolder to) throws IOException, SQLException {
    deleteDraft(to);
    Path draft = to.resolve("draft.db");
    Sql sql = SqliteConnections.readWrite(draft);
    try (SqlitePages pages = new SqlitePages(from.database(), from.log())) {
      sql.execute("PRAGMA synchronous = OFF");
      Schema.upgrade(sql);
      commitsInDatabase(sql);
      sql.update("UPDATE masqroute_commits SET commits = ?", from.commitsOnFile());
      StoredSettings.set(sql, REBUILT_AT, Instant.now().toString());
      copyRows(pages, sql);
      if (sql.number("PRAGMA wal_checkpoint(TRUNCATE)") != 0) {
        throw new IOException("the copy is in use");
      }
    } catch (IOException | SQLException e) {
      sql.close();
      deleteDraft(to);
      throw e;
    }
    sql.close();
    SqliteFolder.sync(draft);
    return draft;
  }

  private static void copyRows(SqlitePages pages, Sql sql) throws IOException, SQLException {
    List<Table> tables = tables(sql);
    long[] rows = {0};
    sql.execute("BEGIN");
    pages.visitRows(
        (rowId, values) -> {
          Table table = tables.stream().filter(each -> each.takes(values)).findFirst().orElse(null);
          if (table != null) {
            if (table.columns().get(0).isRowId()) {
              values.set(0, rowId);
            }
            sql.update(table.insert(), values.toArray());
            if (++rows[0] % ROWS_PER_COMMIT == 0) {
              sql.execute("COMMIT");
              sql.execute("BEGIN");
            }
          }
        });
    sql.execute("COMMIT");
  }

  private static List<Table> tables(Sql sql) throws SQLException, IOException {
    List<Table> tables = new ArrayList<>();
    for (String name :
        sql.rows(row -> row.getString(1), "SELECT name FROM sqlite_schema WHERE type = 'table'")) {
      List<Column> columns =
          sql.rows(
              row -> new Column(row.getString(1), row.getBoolean(2), row.getBoolean(3)),
              "SELECT type, \"notnull\", pk = 1 AND type = 'INTEGER' AND NOT \"notnull\""
                  + " FROM pragma_table_info(?) ORDER BY cid",
              name);
      if (tables.stream().anyMatch(other -> other.columns().equals(columns))) {
        throw new IllegalStateException(name + " has the column types of another table");
      }
      if (!OWN_TABLES.contains(name)) {
        String marks = String.join(", ", Collections.nCopies(columns.size(), "?"));
        tables.add(new Table("INSERT OR IGNORE INTO " + name + " VALUES (" + marks + ")", columns));
      }
    }
    return tables;
  }

  private static void deleteDraft(SqliteFolder folder) throws IOException {
    for (String name : List.of("draft.db", "draft.db-wal", "draft.db-shm")) {
      Files.deleteIfExists(folder.resolve(name));
    }
  }

  private static void linkOrCopy(Path file, Path to) throws IOException {
    try {
      Files.createLink(to, file);
    } catch (IOException | UnsupportedOperationException e) {
      Files.copy(file, to);
      SqliteFolder.sync(to);
    }
  }
}
