package org.masqroute.internal.queue.sql;

import com.google.common.io.CountingInputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.function.LongSupplier;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import javax.mail.internet.MimeMessage;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RawMessage;
import org.masqroute.internal.queue.database.Sql;
import org.masqroute.internal.queue.database.SqliteFolder;
import org.masqroute.internal.queue.database.StoreException;

/**
 * The table of messages. A message is written once, with a checksum, and is deleted when no queue
 * entry and no waiting mail refers to it any more.
 */
public final class Messages {
  /** The columns that {@link #read} takes, of a table that is joined as {@code c}. */
  public static final String COLUMNS = "c.size, c.checksum, c.content";

  private final LargeMessages large;
  private final LongSupplier newIds;

  Messages(LargeMessages large, LongSupplier newIds) {
    this.large = large;
    this.newIds = newIds;
  }

  /** For a reader that is no node of the store. */
  public static Messages toRead(SqliteFolder folder) {
    return new Messages(
        new MessageFiles(folder),
        () -> {
          throw new IllegalStateException("the store is open only for reading");
        });
  }

  /**
   * Makes a message ready for {@link #attach}. One that is in the store already is not copied. If
   * it is not attached after all, {@link #discard} it.
   */
  public StoredMessage prepare(MimeMessage message) throws StoreException {
    if (message instanceof StoredMessage known
        && known.key().owner() == this
        && !known.isModified()) {
      return known.key().stored() ? known.stored(known.source()) : known;
    }
    long id = newIds.getAsLong();
    try (CountingInputStream counted = new CountingInputStream(RawMessage.open(message));
        CheckedInputStream in = new CheckedInputStream(counted, new CRC32C())) {
      byte[] start = in.readNBytes(RawMessage.SMALL + 1);
      boolean small = start.length <= RawMessage.SMALL;
      if (!small) {
        writeLarge(
            id,
            new SequenceInputStream(new ByteArrayInputStream(start), in),
            RawMessage.fileOf(message));
      }
      return new StoredMessage(
          new StoredMessage.Key(
              this,
              id,
              counted.getCount(),
              in.getChecksum().getValue(),
              small ? start : null,
              false),
          StoredMessage.Source.OTHER);
    } catch (IOException e) {
      throw new StoreException("cannot store the message: " + e.getMessage(), false);
    }
  }

  private void writeLarge(long id, InputStream content, @Nullable Path file)
      throws IOException, StoreException {
    try {
      large.write(id, content, file);
    } catch (IOException | StoreException e) {
      large.discard(id);
      throw e;
    }
  }

  /**
   * In the transaction that writes a row that refers to the message. False if the message is gone,
   * because the row through which this node had it has been dealt with elsewhere.
   */
  public boolean attach(Sql sql, StoredMessage message) throws SQLException, IOException {
    StoredMessage.Key key = message.key();
    if (key.stored() && (lock(sql, key.id()) || key.size() < 0)) {
      return true;
    }
    if (key.stored() && key.content() == null) {
      return false;
    }
    String insert = "INSERT INTO masqroute_message VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING";
    if (sql.update(insert, key.id(), key.size(), key.checksum(), key.content()) > 0
        && key.content() == null) {
      large.attach(sql, key.id(), key.size());
    }
    return true;
  }

  public void discard(StoredMessage message) {
    if (!message.key().stored() && message.key().content() == null) {
      large.discard(message.id());
    }
  }

  /**
   * Makes other nodes wait who would add or drop a reference to the message, or change its mail's
   * jobs. False if it has no row.
   */
  public boolean lock(Sql sql, long id) throws SQLException, IOException {
    return sql.exists("SELECT 1 FROM masqroute_message WHERE id = ? FOR UPDATE", id);
  }

  /** After a row that referred to it has been deleted, under its {@link #lock}. */
  public void deleteIfUnused(Sql sql, long id) throws SQLException, IOException {
    List<Long> sizes =
        sql.numbers(
            "DELETE FROM masqroute_message WHERE id = ?"
                + " AND NOT EXISTS (SELECT 1 FROM masqroute_spool WHERE message = ?)"
                + " AND NOT EXISTS (SELECT 1 FROM masqroute_mail WHERE message = ?) RETURNING size",
            id,
            id,
            id);
    if (!sizes.isEmpty() && sizes.get(0) > RawMessage.SMALL) {
      large.delete(sql, id);
    }
  }

  /**
   * From the {@link #COLUMNS}, which start at column {@code first} and are null if it is missing.
   */
  public StoredMessage read(long id, ResultSet row, int first, StoredMessage.Source source)
      throws SQLException {
    long size = row.getLong(first);
    size = row.wasNull() ? -1 : size;
    byte[] content = size == 0 ? new byte[0] : row.getBytes(first + 2);
    return new StoredMessage(
        new StoredMessage.Key(this, id, size, row.getLong(first + 1), content, true), source);
  }

  /**
   * Reads the whole message. Returns what is wrong with it, or null if it is as it was stored.
   *
   * @throws IOException if that cannot be told now
   */
  public @Nullable String findDamage(StoredMessage message) throws IOException {
    StoredMessage.Key key = message.key();
    try (InputStream in = openUnchecked(key)) {
      CRC32C sum = new CRC32C();
      long size = 0;
      byte[] buffer = new byte[(int) Math.max(1, Math.min(64 * 1024, key.size()))];
      for (int count = in.read(buffer); count >= 0; count = in.read(buffer)) {
        sum.update(buffer, 0, count);
        size += count;
      }
      return size == key.size() && sum.getValue() == key.checksum()
          ? null
          : "its checksum is wrong";
    } catch (LargeMessages.Missing e) {
      return e.getMessage();
    }
  }

  /** Whoever reads a damaged message to its end gets an error, so no mailet can send one. */
  InputStream open(StoredMessage.Key key) throws IOException {
    return new CheckedInputStream(openUnchecked(key), new CRC32C()) {
      @Override
      public int read() throws IOException {
        return checked(super.read());
      }

      @Override
      public int read(byte[] bytes, int offset, int length) throws IOException {
        return checked(super.read(bytes, offset, length));
      }

      private int checked(int result) throws IOException {
        if (result < 0 && getChecksum().getValue() != key.checksum()) {
          throw new IOException("the stored message is damaged");
        }
        return result;
      }
    };
  }

  private InputStream openUnchecked(StoredMessage.Key key) throws IOException {
    if (key.size() < 0) {
      throw new LargeMessages.Missing("its row is missing");
    }
    byte[] content = key.content();
    return content == null ? large.open(key.id(), key.size()) : new ByteArrayInputStream(content);
  }

  /** For a message that nothing refers to. Only a store with a folder can put it there. */
  public void setAside(Sql sql, long id) throws SQLException, IOException {
    if (large instanceof MessageFiles files) {
      String query = "SELECT content FROM masqroute_message WHERE id = ? AND content IS NOT NULL";
      files.setAside(id, sql.first(row -> row.getBytes(1), query, id).orElse(null));
      sql.update("DELETE FROM masqroute_message WHERE id = ?", id);
    }
  }
}
