package org.masqroute.internal.queue.sql;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.DamagedPage;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.StoreException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Large messages as numbered rows, which every node can read, one part in memory at a time. */
final class MessageParts implements LargeMessages {
  private static final Logger LOG = LoggerFactory.getLogger(MessageParts.class);
  private static final int PART = 256 * 1024;
  private static final String WITHOUT_ROW =
      " AND NOT EXISTS (SELECT 1 FROM masqroute_message m WHERE m.id = message)";

  private final Database database;

  MessageParts(Database database) {
    this.database = database;
  }

  @Override
  public void write(long id, InputStream content, @Nullable Path file)
      throws IOException, StoreException {
    for (long number = 0; ; number++) {
      byte[] part = content.readNBytes(PART);
      if (part.length == 0) {
        return;
      }
      Object[] row = {id, number, part};
      database.write(sql -> sql.update("INSERT INTO masqroute_part VALUES (?, ?, ?)", row));
    }
  }

  @Override
  public void attach(Sql sql, long id, long size) throws SQLException, IOException {
    // A node that was taken for dead has had its parts cleared away.
    if (sql.numbers("SELECT part FROM masqroute_part WHERE message = ? FOR UPDATE", id).size()
        != parts(size)) {
      throw new IOException("parts of the message were lost while it was being stored");
    }
  }

  @Override
  public void delete(Sql sql, long id) throws SQLException {
    sql.update("DELETE FROM masqroute_part WHERE message = ?", id);
  }

  @Override
  public void discard(long id) {
    try {
      database.write(
          sql -> {
            // Waits for a transaction that seemed to fail, but may yet commit the message's row.
            sql.numbers("SELECT part FROM masqroute_part WHERE message = ? FOR UPDATE", id);
            return sql.update("DELETE FROM masqroute_part WHERE message = ?" + WITHOUT_ROW, id);
          });
    } catch (StoreException e) {
      LOG.debug("The parts stay until this node leaves", e);
    }
  }

  @Override
  public void clearUpAfter(Sql sql, long node) throws SQLException, IOException {
    String range = " FROM masqroute_part WHERE message >= ? AND message < ?" + WITHOUT_ROW;
    sql.numbers("SELECT part" + range + " FOR UPDATE", Node.firstId(node), Node.firstId(node + 1));
    sql.update("DELETE" + range, Node.firstId(node), Node.firstId(node + 1));
  }

  @Override
  public InputStream open(long id, long size) {
    return new InputStream() {
      private InputStream current = InputStream.nullInputStream();
      private long next;

      @Override
      public int read() throws IOException {
        return advance().read();
      }

      @Override
      public int read(byte[] bytes, int offset, int length) throws IOException {
        return advance().read(bytes, offset, length);
      }

      private InputStream advance() throws IOException {
        if (current.available() == 0 && next < parts(size)) {
          current = new ByteArrayInputStream(part(id, next));
          next++;
        }
        return current;
      }
    };
  }

  private byte[] part(long id, long number) throws IOException {
    String query = "SELECT content FROM masqroute_part WHERE message = ? AND part = ?";
    try {
      return database
          .read(sql -> sql.first(row -> row.getBytes(1), query, id, number))
          .orElseThrow(() -> new Missing("a part of it is missing"));
    } catch (DamagedPage e) {
      throw new Missing("a part of it cannot be read");
    } catch (StoreException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  private static long parts(long size) {
    return (size + PART - 1) / PART;
  }
}
