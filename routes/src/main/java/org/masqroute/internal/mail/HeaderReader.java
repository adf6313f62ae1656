package org.masqroute.internal.mail;

import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;

/** Finds the header fields at the start of a stream, in bounded memory. */
final class HeaderReader {
  private static final int MAX_NAME = 998;

  private final InputStream in;
  private byte[] buffer = new byte[2048];
  private int filled;
  private boolean ended;

  HeaderReader(InputStream in) {
    this.in = in;
  }

  static boolean isNameCharacter(int c) {
    return c > ' ' && c < 127 && c != ':';
  }

  HeaderBlock read() throws IOException {
    int[] starts = new int[32];
    int count = 0;
    int start = 0;
    while (startsField(start)) {
      int end = nextLine(start);
      while (at(end) == ' ' || at(end) == '\t') {
        end = nextLine(end);
      }
      if (end > HeaderBlock.MAX_BYTES) {
        throw new HeaderBlock.TooLarge();
      }
      starts = count + 1 < starts.length ? starts : Arrays.copyOf(starts, 2 * starts.length);
      starts[count + 1] = keep(start, end, starts[count]);
      count++;
      start = end;
    }
    boolean separator = at(start) == '\r' || at(start) == '\n';
    return new HeaderBlock(
        Arrays.copyOf(buffer, starts[count]),
        Arrays.copyOf(starts, count + 1),
        separator ? nextLine(start) : start,
        separator);
  }

  private boolean startsField(int start) throws IOException {
    int i = start;
    while (i - start < MAX_NAME && isNameCharacter(at(i))) {
      i++;
    }
    if (i == start) {
      return false;
    }
    // RFC 5322 4.5: blanks may stand before the colon.
    while (i - start < MAX_NAME && (at(i) == ' ' || at(i) == '\t')) {
      i++;
    }
    return at(i) == ':';
  }

  private int nextLine(int start) throws IOException {
    for (int i = start; i <= HeaderBlock.MAX_BYTES; i++) {
      int c = at(i);
      if (c < 0) {
        return i;
      } else if (c == '\n') {
        return i + 1;
      } else if (c == '\r') {
        int next = afterCarriageReturns(i);
        return at(next) == '\n' ? next + 1 : i + 1;
      }
    }
    throw new HeaderBlock.TooLarge();
  }

  private int afterCarriageReturns(int start) throws IOException {
    int i = start;
    while (at(i) == '\r' && i - start < MAX_NAME) {
      i++;
    }
    return i;
  }

  /**
   * Moves a field up behind the last one, and returns where it then ends. A CRLF that went through
   * a converter to CRLF is CR CR LF, and still means one line end.
   */
  private int keep(int start, int end, int to) {
    int at = to;
    for (int i = start; i < end; i++) {
      if (buffer[i] != '\r' || i + 1 == end || buffer[i + 1] != '\r') {
        buffer[at++] = buffer[i];
      }
    }
    return at;
  }

  /** The byte at that offset, or -1 past the end of the stream. */
  private int at(int offset) throws IOException {
    while (offset >= filled && !ended) {
      if (filled == buffer.length) {
        buffer = Arrays.copyOf(buffer, filled * 2);
      }
      int count = in.read(buffer, filled, buffer.length - filled);
      ended = count < 0;
      filled += Math.max(count, 0);
    }
    return offset < filled ? buffer[offset] & 0xff : -1;
  }
}
