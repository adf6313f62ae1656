package org.masqroute.internal.queue.database;

import java.io.IOException;
import java.sql.SQLException;
import java.util.List;

/** Creates and upgrades our tables. They are part of the stored format: see docs/queue.md. */
final class Schema {
  /**
   * The statements that lead from each version to the next. Version 1 had no database. A released
   * entry never changes; a change is a new entry.
   *
   * <p>No two tables may have the same list of column types: that is how {@link SqliteRebuild}
   * tells whose rows a page holds.
   */
  private static final List<String> UPGRADES =
      List.of(
          """
          CREATE TABLE masqroute_node (id BIGINT PRIMARY KEY, beats BIGINT NOT NULL);

          CREATE TABLE masqroute_message (
            id BIGINT PRIMARY KEY, size BIGINT NOT NULL, checksum BIGINT NOT NULL, content BYTEA);
          CREATE TABLE masqroute_part (
            message BIGINT NOT NULL, part BIGINT NOT NULL, content BYTEA NOT NULL,
            PRIMARY KEY (message, part));

          CREATE TABLE masqroute_spool (
            id BIGINT PRIMARY KEY, queue TEXT NOT NULL, node BIGINT NOT NULL, due BIGINT NOT NULL,
            message BIGINT NOT NULL, envelope TEXT NOT NULL);
          CREATE INDEX masqroute_spool_due ON masqroute_spool (queue, node, due);
          CREATE INDEX masqroute_spool_message ON masqroute_spool (message);

          CREATE TABLE masqroute_mail (
            id BIGINT PRIMARY KEY, name TEXT NOT NULL, outgoing TEXT NOT NULL,
            arrived BIGINT NOT NULL, message BIGINT NOT NULL, jobs BIGINT NOT NULL, envelope TEXT NOT NULL,
            subject TEXT NOT NULL);
          CREATE INDEX masqroute_mail_name ON masqroute_mail (name);
          CREATE INDEX masqroute_mail_arrived ON masqroute_mail (outgoing, arrived, id);
          CREATE INDEX masqroute_mail_message ON masqroute_mail (message);

          CREATE TABLE masqroute_job (
            id BIGINT PRIMARY KEY, mail BIGINT NOT NULL, message BIGINT NOT NULL, task TEXT NOT NULL,
            line TEXT COLLATE "C" NOT NULL, due BIGINT NOT NULL, deadline BIGINT,
            recipients BIGINT NOT NULL, route TEXT NOT NULL, instructions TEXT,
            state TEXT NOT NULL);
          CREATE INDEX masqroute_job_line ON masqroute_job (line, due);
          CREATE INDEX masqroute_job_mail ON masqroute_job (mail, task);
          CREATE INDEX masqroute_job_deadline ON masqroute_job (deadline) WHERE deadline IS NOT NULL;

          CREATE TABLE masqroute_pause (
            outgoing TEXT NOT NULL, route TEXT NOT NULL, domain TEXT NOT NULL, flushes BIGINT NOT NULL,
            stored BIGINT NOT NULL, pause TEXT NOT NULL, PRIMARY KEY (outgoing, route, domain));
          CREATE INDEX masqroute_pause_stored ON masqroute_pause (outgoing, stored);

          CREATE TABLE masqroute_sent (
            id BIGINT PRIMARY KEY, route TEXT COLLATE "C" NOT NULL, node BIGINT NOT NULL,
            answered BIGINT NOT NULL, cost BIGINT NOT NULL);
          CREATE INDEX masqroute_sent_route ON masqroute_sent (route, answered, cost);

          CREATE TABLE masqroute_history (
            id BIGINT PRIMARY KEY, mail TEXT COLLATE "C" NOT NULL, words TEXT NOT NULL,
            event TEXT NOT NULL);
          CREATE INDEX masqroute_history_mail ON masqroute_history (mail);
          CREATE TABLE masqroute_share (
            destination TEXT NOT NULL, node BIGINT NOT NULL, connections BIGINT NOT NULL,
            PRIMARY KEY (destination, node))
          """);

  private static final int FIRST_VERSION = 2;
  private static final int VERSION = FIRST_VERSION + UPGRADES.size() - 1;

  /** Stands apart, because it holds the version. */
  private static final String SETTINGS =
      """
      CREATE TABLE IF NOT EXISTS masqroute_setting (
        name TEXT COLLATE "C" PRIMARY KEY, node BIGINT NOT NULL, value TEXT NOT NULL)""";

  private Schema() {}

  /** Brings the tables to this release's version. Refuses those of a later release. */
  static void upgrade(Database database) throws StoreException {
    long found = database.write(Schema::upgrade);
    if (found > VERSION) {
      throw new StoreException(
          "the store is in format %d, from a newer masqroute; this one reads format %d"
              .formatted(found, VERSION),
          true);
    }
  }

  /** For a reader, which cannot upgrade them. */
  static void requireCurrent(Database database) throws StoreException {
    String found = database.read(sql -> StoredSettings.get(sql, "format")).orElse("1");
    if (!found.equals(Integer.toString(VERSION))) {
      throw new StoreException(
          "the store is in format %s, and this masqroute reads format %d".formatted(found, VERSION),
          true);
    }
  }

  /** Returns the version that it found. */
  static long upgrade(Sql sql) throws SQLException, IOException {
    sql.lock("schema");
    execute(sql, SETTINGS);
    long found = Long.parseLong(StoredSettings.get(sql, "format").orElse("1"));
    for (long version = found + 1; version <= VERSION; version++) {
      for (String statement : UPGRADES.get((int) version - FIRST_VERSION).split(";", -1)) {
        execute(sql, statement.strip());
      }
      StoredSettings.set(sql, "format", Long.toString(version));
    }
    return found;
  }

  private static void execute(Sql sql, String statement) throws SQLException {
    if (sql.isSqlite()) {
      String own =
          statement
              .replace("BIGINT", "INTEGER")
              .replace("BYTEA", "BLOB")
              .replace(" COLLATE \"C\"", "");
      sql.execute(own.startsWith("CREATE TABLE") ? own + " STRICT" : own);
    } else {
      sql.execute(statement);
    }
  }
}
