package org.masqroute.internal.queue.spool;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import org.apache.james.server.core.MailImpl;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.sql.CheckedText;
import org.masqroute.internal.queue.sql.Messages;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.sql.StoredMessage;
import org.masqroute.internal.queue.state.EnvelopeJson;

/** The SQL of the table that holds James's queues. An entry's node is 0 unless a reader has it. */
public final class SpoolRows {
  private static final int PAGE = 200;

  /** An entry, with its envelope as it is stored. */
  record Entry(long id, long due, String envelope, StoredMessage message) {
    MailImpl mail() throws IOException {
      return EnvelopeJson.read(CheckedText.readJson(envelope), message);
    }
  }

  private SpoolRows() {}

  /** Adds an entry for a message that has been attached in this transaction. */
  public static void insert(
      Sql sql, long id, String queue, long node, long due, long message, JsonNode envelope)
      throws SQLException, IOException {
    insert(sql, id, queue, node, due, message, CheckedText.write(envelope.toString()));
  }

  static void insert(
      Sql sql, long id, String queue, long node, long due, long message, String envelope)
      throws SQLException, IOException {
    sql.update(
        "INSERT INTO masqroute_spool VALUES (?, ?, ?, ?, ?, ?)",
        id,
        queue,
        node,
        due,
        message,
        envelope);
    if (node == 0) {
      sql.tellOtherNodes(Database.News.SPOOL);
    }
  }

  static List<Long> claim(SqlStore store, String queue, long now, long most) throws StoreException {
    return store
        .database()
        .write(
            sql ->
                sql.numbers(
                    "WITH due AS MATERIALIZED (SELECT id FROM masqroute_spool WHERE queue = ? AND node = 0 AND due <= ?"
                        + " ORDER BY due LIMIT ? FOR UPDATE SKIP LOCKED)"
                        + " UPDATE masqroute_spool SET node = ? WHERE id IN (SELECT id FROM due) RETURNING id",
                    queue,
                    now,
                    most,
                    store.node().number()));
  }

  static Optional<Entry> load(SqlStore store, long id) throws StoreException {
    return store
        .database()
        .read(
            sql ->
                sql.first(
                    row -> entry(store, row),
                    "SELECT s.id, s.due, s.envelope, s.message, "
                        + Messages.COLUMNS
                        + " FROM masqroute_spool s LEFT JOIN masqroute_message c ON c.id = s.message WHERE s.id = ?",
                    id));
  }

  /** The next entries after this id, whose messages tell their size but cannot be read. */
  static List<Entry> page(SqlStore store, String queue, long after) throws StoreException {
    return store
        .database()
        .read(
            sql ->
                sql.rows(
                    row -> entry(store, row),
                    "SELECT s.id, s.due, s.envelope, s.message, c.size, c.checksum, NULL"
                        + " FROM masqroute_spool s LEFT JOIN masqroute_message c ON c.id = s.message"
                        + " WHERE s.id > ? AND s.queue || '' = ? ORDER BY s.id LIMIT ?",
                    after,
                    queue,
                    PAGE));
  }

  private static Entry entry(SqlStore store, ResultSet row) throws SQLException {
    return new Entry(
        row.getLong(1),
        row.getLong(2),
        row.getString(3),
        store.messages().read(row.getLong(4), row, 5, StoredMessage.Source.READ_FROM_SPOOL));
  }

  /** When the next entry that nobody has is due; empty if there is none. */
  static Optional<Long> nextDue(SqlStore store, String queue) throws StoreException {
    String query =
        "SELECT due FROM masqroute_spool WHERE queue = ? AND node = 0 ORDER BY due LIMIT 1";
    return store.database().read(sql -> sql.numbers(query, queue)).stream().findFirst();
  }

  static List<Long> claimedByThisNode(SqlStore store, String queue) throws StoreException {
    String query = "SELECT id FROM masqroute_spool WHERE queue = ? AND node = ?";
    return store.database().read(sql -> sql.numbers(query, queue, store.node().number()));
  }

  /** Puts an entry that this node has into a queue, for anybody to take. */
  static void release(SqlStore store, long id, String queue, long due) throws StoreException {
    String update =
        "UPDATE masqroute_spool SET node = 0, queue = ?, due = ? WHERE id = ? AND node = ?";
    store.database().write(sql -> sql.update(update, queue, due, id, store.node().number()));
  }

  /** Deletes an entry, if nobody has it or {@code evenIfClaimed}. */
  static boolean delete(SqlStore store, long id, long message, boolean evenIfClaimed)
      throws StoreException {
    return store
        .history()
        .writeWith(
            sql -> {
              store.messages().lock(sql, message);
              String delete =
                  "DELETE FROM masqroute_spool WHERE id = ?"
                      + (evenIfClaimed ? "" : " AND node = 0");
              boolean deleted = sql.update(delete, id) > 0;
              store.messages().deleteIfUnused(sql, message);
              return deleted;
            });
  }

  static long makeDue(SqlStore store, String queue, long now) throws StoreException {
    String update = "UPDATE masqroute_spool SET due = ? WHERE queue = ? AND node = 0 AND due > ?";
    return store.database().write(sql -> sql.update(update, now, queue, now));
  }

  static long count(SqlStore store, String queue) throws StoreException {
    return store
        .database()
        .read(sql -> sql.number("SELECT count(*) FROM masqroute_spool WHERE queue = ?", queue));
  }
}
