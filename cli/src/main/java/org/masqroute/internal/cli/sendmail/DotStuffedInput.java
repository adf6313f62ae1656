package org.masqroute.internal.cli.sendmail;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;

/**
 * The message after DATA, without its dot-stuffing. It ends at the final dot, and reads no further.
 */
final class DotStuffedInput extends InputStream {
  private final InputStream in;
  private final boolean crlf;
  private int beforeLast = '\r';
  private int last = '\n';
  private boolean ended;

  /**
   * @param in must support marks
   * @param crlf whether the program ends its lines with CR LF, so that a bare LF is mere content
   */
  DotStuffedInput(InputStream in, boolean crlf) {
    this.in = in;
    this.crlf = crlf;
  }

  @Override
  public int read() throws IOException {
    if (ended) {
      return -1;
    }
    int b = next();
    if (b == '.' && last == '\n') {
      in.mark(2);
      int second = next();
      ended = crlf ? beforeLast == '\r' && second == '\r' && next() == '\n' : second == '\n';
      if (ended) {
        return -1;
      } else if (second != '.') {
        in.reset();
      }
    }
    beforeLast = last;
    last = b;
    return b;
  }

  private int next() throws IOException {
    int b = in.read();
    if (b < 0) {
      throw new EOFException(
          "the input ended before the message's final dot; that mail is not sent");
    }
    return b;
  }

  // InputStream's own would swallow a read error, and pass on a mail that is cut short.
  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    int count = 0;
    for (int b; count < length && (b = read()) >= 0; count++) {
      bytes[offset + count] = (byte) b;
    }
    return count == 0 && length > 0 ? -1 : count;
  }
}
