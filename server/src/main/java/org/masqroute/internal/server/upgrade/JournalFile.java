package org.masqroute.internal.server.upgrade;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.Adler32;
import org.jspecify.annotations.Nullable;

/**
 * One file of KahaDB's journal: batches with a checksum each, then zeros. A batch holds records, of
 * which only those matter here that add a message to a queue or remove it.
 */
final class JournalFile {
  private static final byte[] BATCH = "\0\0\0\34\2WRITE BATCH".getBytes(ISO_8859_1);
  private static final byte[] END = "-qMa4".getBytes(ISO_8859_1);
  private static final int BATCH_HEADER = BATCH.length + Integer.BYTES + Long.BYTES;
  private static final int RECORD_HEADER = Integer.BYTES + 1;
  private static final int ADD = 1;
  private static final int REMOVE = 2;
  private static final byte[] SECTOR = new byte[512];

  /** How far a record can be trusted. */
  enum Condition {
    WHOLE,
    /** It reaches into a block of zeros. */
    ZEROED,
    /** The checksum of its batch is wrong, and nothing shows where. */
    DOUBTFUL
  }

  /**
   * A record.
   *
   * @param message in the OpenWire format; null if the record removes the message
   */
  record Command(
      int offset, String queue, String id, @Nullable ByteBuffer message, Condition condition) {}

  private final byte[] bytes;
  private final ByteBuffer buffer;
  private final List<Command> commands = new ArrayList<>();
  private final List<Integer> damage = new ArrayList<>();

  JournalFile(byte[] bytes) {
    this.bytes = bytes;
    this.buffer = ByteBuffer.wrap(bytes);
    int end = endOfData();
    for (int at = 0; at < end; ) {
      int next = endOfSoundBatch(at);
      if (next > 0) {
        readRecords(at + BATCH_HEADER, next, Condition.WHOLE, false);
      } else {
        next = at + 1;
        while (next < end && endOfSoundBatch(next) < 0) {
          next++;
        }
        salvage(at, next < end ? next : Math.max(end, endOfBatch(at)));
      }
      at = next;
    }
  }

  List<Command> commands() {
    return commands;
  }

  /** The offsets at which damage starts. */
  List<Integer> damage() {
    return damage;
  }

  /** An unused file has an end mark at its start, and every file has one at its full length. */
  private int endOfData() {
    int end = bytes.length - (has(END, bytes.length - END.length) ? END.length : 0);
    while (end > 0 && bytes[end - 1] == 0) {
      end--;
    }
    return has(END, end - END.length) ? end - END.length : end;
  }

  /** Negative if no batch starts here. */
  private int endOfBatch(int at) {
    if (at > bytes.length - BATCH_HEADER || !has(BATCH, at)) {
      return -1;
    }
    int size = buffer.getInt(at + BATCH.length);
    return size < 0 || size > bytes.length - at - BATCH_HEADER ? -1 : at + BATCH_HEADER + size;
  }

  private int endOfSoundBatch(int at) {
    int end = endOfBatch(at);
    if (end < 0) {
      return -1;
    }
    Adler32 sum = new Adler32();
    sum.update(bytes, at + BATCH_HEADER, end - at - BATCH_HEADER);
    return sum.getValue() == buffer.getLong(at + BATCH.length + Integer.BYTES) ? end : -1;
  }

  /** Where zeroed sectors account for the wrong checksum, the records beside them are whole. */
  private void salvage(int from, int to) {
    damage.add(from);
    readRecords(from, to, touchesZeros(from, to) ? Condition.WHOLE : Condition.DOUBTFUL, true);
  }

  private void readRecords(int from, int to, Condition condition, boolean searching) {
    for (int at = from; at < to - RECORD_HEADER; ) {
      int size = buffer.getInt(at);
      boolean fits = size > RECORD_HEADER && size <= to - at && bytes[at + Integer.BYTES] == 1;
      Command command = fits ? command(at, size, condition) : null;
      if (command != null) {
        commands.add(
            searching && touchesZeros(at, at + size)
                ? new Command(
                    at, command.queue(), command.id(), command.message(), Condition.ZEROED)
                : command);
      }
      at += command != null || (fits && !searching) ? size : 1;
    }
  }

  /** A type, a length, and then the protocol buffer's fields in order. Null for anything else. */
  private @Nullable Command command(int at, int size, Condition condition) {
    ByteBuffer in = buffer.slice(at + RECORD_HEADER, size - RECORD_HEADER);
    try {
      int type = in.get();
      if ((type != ADD && type != REMOVE) || number(in) != in.remaining()) {
        return null;
      }
      ByteBuffer destination = field(in, 2);
      // Its first field says that it is a queue.
      destination.getShort();
      String queue = UTF_8.decode(field(destination, 2)).toString();
      String id = UTF_8.decode(field(in, 3)).toString();
      return new Command(at, queue, id, type == ADD ? field(in, 4) : null, condition);
    } catch (BufferUnderflowException | IllegalArgumentException | IndexOutOfBoundsException e) {
      return null;
    }
  }

  private static ByteBuffer field(ByteBuffer in, int number) {
    if (in.get() != (number << 3 | 2)) {
      throw new IllegalArgumentException("another field");
    }
    int length = number(in);
    ByteBuffer value = in.slice(in.position(), length);
    in.position(in.position() + length);
    return value;
  }

  private static int number(ByteBuffer in) {
    int value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = in.get();
      value |= (next & 0x7f) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }

  private boolean touchesZeros(int from, int to) {
    for (int at = from - from % SECTOR.length; at < to; at += SECTOR.length) {
      if (has(SECTOR, at)) {
        return true;
      }
    }
    return false;
  }

  private boolean has(byte[] part, int at) {
    return at >= 0
        && at <= bytes.length - part.length
        && Arrays.equals(bytes, at, at + part.length, part, 0, part.length);
  }
}
