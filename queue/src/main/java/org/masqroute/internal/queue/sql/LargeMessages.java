package org.masqroute.internal.queue.sql;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;

/** Keeps the content of messages that are too large for a row, outside that row. */
interface LargeMessages {
  /** The content is not there, as opposed to out of reach. */
  final class Missing extends IOException {
    private static final long serialVersionUID = 1L;

    Missing(String message) {
      super(message);
    }
  }

  /**
   * Makes the content durable, and reads {@code content} to its end. Until {@link #attach}, it
   * counts as left over from a crash.
   *
   * @param file holds the same bytes and never changes, if there is such a file
   */
  void write(long id, InputStream content, @Nullable Path file) throws IOException, StoreException;

  /** In the transaction that writes the message's row. */
  void attach(Sql sql, long id, long size) throws SQLException, IOException;

  /** In the transaction that deletes the message's row. */
  void delete(Sql sql, long id) throws SQLException, IOException;

  /** For content whose row could not be written. Never fails. */
  void discard(long id);

  InputStream open(long id, long size) throws IOException;

  /** Clears away what a node that has gone left without a row. */
  void clearUpAfter(Sql sql, long node) throws SQLException, IOException;
}
