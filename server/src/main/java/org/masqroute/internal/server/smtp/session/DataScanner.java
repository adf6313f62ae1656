package org.masqroute.internal.server.smtp.session;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import java.util.function.ObjIntConsumer;
import java.util.regex.Pattern;

/**
 * Finds the end of a message after DATA and undoes its dot-stuffing, a whole buffer at a time. Only
 * CR LF . CR LF ends it. A bare CR or LF is part of the message, and so is whatever follows one, so
 * no second mail can be smuggled inside a first.
 */
public final class DataScanner {
  private static final ThreadLocal<byte[]> BLOCK =
      ThreadLocal.withInitial(() -> new byte[64 * 1024]);
  private static final Pattern MAILBOX_LINE = Pattern.compile("From +[^ :]");
  private static final String BYTE_ORDER_MARK = "\u00ef\u00bb\u00bf";
  private static final int START_BYTES = 32;

  private final ObjIntConsumer<byte[]> message;
  private boolean started;
  private byte beforeLast = '\r';
  private byte last = '\n';

  /**
   * @param message is given arrays, each with the number of bytes in it that continue the message
   */
  public DataScanner(ObjIntConsumer<byte[]> message) {
    this.message = message;
  }

  /**
   * Consumes input up to the end of the message. A few bytes stay unread where their meaning
   * depends on what follows; give them again with more.
   *
   * @return true once the final dot has been consumed
   */
  public boolean scan(ByteBuf input) {
    if (!started && !start(input)) {
      return false;
    }
    byte[] block = BLOCK.get();
    int used = 0;
    boolean ended = false;
    while (input.isReadable()) {
      int at = input.readerIndex();
      if (last == '\n' && input.getByte(at) == '.') {
        int left = input.readableBytes();
        if (left < 2 || (left < 3 && input.getByte(at + 1) == '\r')) {
          break;
        }
        if (beforeLast == '\r' && input.getByte(at + 1) == '\r' && input.getByte(at + 2) == '\n') {
          input.skipBytes(3);
          ended = true;
          break;
        }
        // A single dot comes from a client that does not stuff, and is part of its text.
        input.skipBytes(input.getByte(at + 1) == '.' ? 1 : 0);
      }
      int length = lengthOfRun(input, block.length - used);
      input.readBytes(block, used, length);
      used += length;
      beforeLast = length > 1 ? block[used - 2] : last;
      last = block[used - 1];
      if (used == block.length) {
        message.accept(block, used);
        used = 0;
      }
    }
    if (used > 0) {
      message.accept(block, used);
    }
    return ended;
  }

  /** The bytes before the next dot that starts a line. Netty searches eight bytes at a step. */
  private static int lengthOfRun(ByteBuf input, int most) {
    int start = input.readerIndex();
    int end = start + Math.min(most, input.readableBytes());
    int dot = start;
    do {
      dot = dot + 1 < end ? input.indexOf(dot + 1, end, (byte) '.') : -1;
    } while (dot >= 0 && input.getByte(dot - 1) != '\n');
    return (dot < 0 ? end : dot) - start;
  }

  /** Keeps the first line from joining our Received header, or from hiding the headers after it. */
  private boolean start(ByteBuf input) {
    String first =
        input.toString(
            input.readerIndex(), Math.min(input.readableBytes(), START_BYTES), ISO_8859_1);
    if (first.length() < START_BYTES && first.indexOf('\n') < 0) {
      return false;
    }
    started = true;
    if (first.startsWith(BYTE_ORDER_MARK)) {
      input.skipBytes(BYTE_ORDER_MARK.length());
      first = first.substring(BYTE_ORDER_MARK.length());
      last = 0;
    }
    if (first.startsWith(" ") || first.startsWith("\t")) {
      insert("\r\n");
    } else if (MAILBOX_LINE.matcher(first).lookingAt()) {
      insert("X-Mailbox-Line: ");
    }
    return true;
  }

  private void insert(String text) {
    message.accept(text.getBytes(ISO_8859_1), text.length());
  }
}
