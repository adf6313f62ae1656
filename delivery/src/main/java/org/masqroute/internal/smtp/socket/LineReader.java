package org.masqroute.internal.smtp.socket;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;
import java.util.Arrays;

/** Reads a server's lines, which may end in CRLF or LF, in bounded memory. */
public final class LineReader {
  private final InputStream in;
  private byte[] buffer = new byte[4096];
  private int start;
  private int end;
  private long consumed;

  public LineReader(InputStream in) {
    this.in = in;
  }

  /** The bytes of all lines read so far. */
  public long consumed() {
    return consumed;
  }

  /** True if the server has sent something that is not read yet. */
  boolean hasInput() throws IOException {
    return start < end || in.available() > 0;
  }

  /** The next line, of at most {@code limit} bytes with its end. */
  public String readLine(int limit) throws IOException {
    for (int length = 0; length < limit; length++) {
      if (start + length == end) {
        fill();
      }
      if (buffer[start + length] == '\n') {
        boolean carriageReturn = length > 0 && buffer[start + length - 1] == '\r';
        String line = new String(buffer, start, carriageReturn ? length - 1 : length, UTF_8);
        start += length + 1;
        consumed += length + 1;
        return line;
      }
    }
    throw new ProtocolException("the reply is longer than the limit of 64 KiB");
  }

  private void fill() throws IOException {
    System.arraycopy(buffer, start, buffer, 0, end - start);
    end -= start;
    start = 0;
    if (end == buffer.length) {
      buffer = Arrays.copyOf(buffer, 2 * end);
    }
    int count = in.read(buffer, end, buffer.length - end);
    if (count < 0) {
      throw new EOFException("the server closed the connection");
    }
    end += count;
  }
}
