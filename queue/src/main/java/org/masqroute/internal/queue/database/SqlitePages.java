package org.masqroute.internal.queue.database;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Reads rows straight from the pages of a SQLite database and its write-ahead log, as SQLite's
 * "Database File Format" describes them. SQLite itself stops at the first damaged page or log
 * frame; this reads on, so that only the rows in the damaged place are lost.
 */
final class SqlitePages implements Closeable {
  static final int SIZE = 4096;

  private static final int FILE_HEADER = 100;
  private static final int LOG_HEADER = 32;
  private static final int FRAME_HEADER = 24;
  private static final int TABLE_LEAF = 0x0d;
  private static final int LARGEST_ROW = 64 * 1024 * 1024;

  private final @Nullable RandomAccessFile database;
  private final @Nullable RandomAccessFile log;

  /** For each page in the log, where its newest committed version stands. */
  private final Map<Long, Long> newest = new HashMap<>();

  /** Versions that may hold rows which the newest lacks: those before a damaged one. */
  private final Map<Long, Version> earlier = new HashMap<>();

  private final List<Version> uncommitted = new ArrayList<>();

  /** A page in the log, or in the database if {@code inLog} is false. */
  private record Version(long page, boolean inLog, long position, boolean sound) {}

  /** Hears of each row. Its values are Long, String, byte[] or null. */
  @FunctionalInterface
  interface RowVisitor {
    void row(long rowId, List<@Nullable Object> values) throws SQLException;
  }

  /** Either file may be missing. */
  SqlitePages(Path databaseFile, Path logFile) throws IOException {
    database = Files.exists(databaseFile) ? new RandomAccessFile(databaseFile.toFile(), "r") : null;
    log = Files.exists(logFile) ? new RandomAccessFile(logFile.toFile(), "r") : null;
    if (log != null) {
      indexLog(log);
    }
  }

  /** Visits the rows of all tables, the most trustworthy first. A row may come more than once. */
  void visitRows(RowVisitor visitor) throws IOException, SQLException {
    long last = database == null ? 0 : database.length() / SIZE;
    last = Math.max(last, newest.keySet().stream().max(Long::compare).orElse(0L));
    for (long page = 1; page <= last; page++) {
      visitPage(page, page(page), visitor);
    }
    for (Version version :
        Stream.concat(earlier.values().stream(), uncommitted.stream()).toList()) {
      visitPage(
          version.page(),
          read(version.inLog() ? log : database, version.position(), SIZE),
          visitor);
    }
  }

  private void indexLog(RandomAccessFile file) throws IOException {
    ByteBuffer header = read(file, 0, LOG_HEADER);
    boolean whole =
        (header.getInt(0) & ~1) == 0x377f0682
            && header.getLong(24) == checksum(0, header, 24, header.getInt(0));
    int magic = whole ? header.getInt(0) : ByteOrder.nativeOrder() == ByteOrder.BIG_ENDIAN ? 1 : 0;
    long salt = whole ? header.getLong(16) : 0;
    Long previous = whole ? header.getLong(24) : null;
    for (long at = LOG_HEADER;
        at + FRAME_HEADER + SIZE <= file.length();
        at += FRAME_HEADER + SIZE) {
      ByteBuffer frame = read(file, at, FRAME_HEADER);
      long page = Integer.toUnsignedLong(frame.getInt(0));
      salt = salt == 0 && page != 0 ? frame.getLong(8) : salt;
      // Another salt marks a frame from before the log was last emptied, or a damaged header.
      if (page == 0 || page > Integer.MAX_VALUE / 8 || frame.getLong(8) != salt) {
        previous = null;
        continue;
      }
      ByteBuffer content = read(file, at + FRAME_HEADER, SIZE);
      boolean sound =
          previous == null
              || frame.getLong(16)
                  == checksum(checksum(previous, frame, 8, magic), content, SIZE, magic);
      previous = frame.getLong(16);
      uncommitted.add(new Version(page, true, at + FRAME_HEADER, sound));
      if (frame.getInt(4) != 0) {
        uncommitted.forEach(this::commit);
        uncommitted.clear();
      }
    }
  }

  private void commit(Version version) {
    long page = version.page();
    Long before = newest.put(page, version.position());
    if (version.sound()) {
      earlier.remove(page);
    } else {
      earlier.putIfAbsent(
          page,
          new Version(page, before != null, before == null ? (page - 1) * SIZE : before, true));
    }
  }

  /** The log's running checksum: two sums of 32 bits, in the byte order that its magic names. */
  private static long checksum(long before, ByteBuffer bytes, int length, int magic) {
    ByteBuffer words =
        bytes.duplicate().order((magic & 1) == 1 ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN);
    int first = (int) (before >>> 32);
    int second = (int) before;
    for (int i = 0; i < length; i += 8) {
      first += words.getInt(i) + second;
      second += words.getInt(i + 4) + first;
    }
    return (long) first << 32 | Integer.toUnsignedLong(second);
  }

  private ByteBuffer page(long number) {
    Long inLog = newest.get(number);
    return inLog == null ? read(database, (number - 1) * SIZE, SIZE) : read(log, inLog, SIZE);
  }

  /** What is missing, or what the disk cannot read, comes as zeros. */
  private static ByteBuffer read(@Nullable RandomAccessFile file, long position, int length) {
    byte[] bytes = new byte[length];
    try {
      if (file != null && position >= 0) {
        file.seek(position);
        file.readFully(bytes);
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(SqlitePages.class).debug("Cannot read at {}", position, e);
    }
    return ByteBuffer.wrap(bytes);
  }

  private void visitPage(long number, ByteBuffer page, RowVisitor visitor) throws SQLException {
    int header = number == 1 ? FILE_HEADER : 0;
    if (page.get(header) != TABLE_LEAF) {
      return;
    }
    int cells = Math.min(page.getChar(header + 3), (SIZE - header - 8) / 2);
    for (int cell = 0; cell < cells; cell++) {
      long rowId;
      List<@Nullable Object> values;
      try {
        page.position(page.getChar(header + 8 + 2 * cell));
        long length = varint(page);
        rowId = varint(page);
        values = values(payload(page, length));
      } catch (IllegalArgumentException
          | IndexOutOfBoundsException
          | BufferUnderflowException damaged) {
        continue;
      }
      visitor.row(rowId, values);
    }
  }

  /** A long row has its start in the page, and the rest in a chain of further pages. */
  private ByteBuffer payload(ByteBuffer page, long length) {
    if (length < 1 || length > LARGEST_ROW) {
      throw new IllegalArgumentException("not the length of a row");
    }
    int most = SIZE - 35;
    int least = (SIZE - 12) * 32 / 255 - 23;
    int filling = (int) (least + (length - least) % (SIZE - 4));
    int local = length <= most ? (int) length : filling <= most ? filling : least;
    byte[] bytes = new byte[(int) length];
    page.get(bytes, 0, local);
    long next = local < length ? Integer.toUnsignedLong(page.getInt()) : 0;
    for (int done = local; done < length && next != 0; done += SIZE - 4) {
      ByteBuffer more = page(next);
      next = Integer.toUnsignedLong(more.getInt());
      more.get(bytes, done, (int) Math.min(SIZE - 4, length - done));
    }
    return ByteBuffer.wrap(bytes);
  }

  private static List<@Nullable Object> values(ByteBuffer types) {
    long headerLength = varint(types);
    ByteBuffer body = types.duplicate().position((int) headerLength);
    List<@Nullable Object> values = new ArrayList<>();
    while (types.position() < headerLength) {
      values.add(value(varint(types), body));
    }
    return values;
  }

  private static @Nullable Object value(long type, ByteBuffer body) {
    if (type == 0) {
      return null;
    }
    if (type == 8 || type == 9) {
      return type - 8;
    }
    if (type >= 1 && type <= 6) {
      long number = body.get();
      for (long left = (type == 6 ? 8 : type == 5 ? 6 : type) - 1; left > 0; left--) {
        number = number << 8 | (body.get() & 0xff);
      }
      return number;
    }
    if (type < 12 || (type - 12) / 2 > body.remaining()) {
      throw new IllegalArgumentException("no column of ours has this type");
    }
    byte[] bytes = new byte[(int) ((type - 12) / 2)];
    body.get(bytes);
    return type % 2 == 0 ? bytes : new String(bytes, UTF_8);
  }

  private static long varint(ByteBuffer bytes) {
    long value = 0;
    for (int i = 0; i < 8; i++) {
      byte next = bytes.get();
      value = value << 7 | (next & 0x7f);
      if (next >= 0) {
        return value;
      }
    }
    return value << 8 | (bytes.get() & 0xff);
  }

  @Override
  public void close() throws IOException {
    try (database;
        log) {
      newest.clear();
    }
  }
}
