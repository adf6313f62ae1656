package org.masqroute.internal.smtp;

import java.io.IOException;
import java.io.OutputStream;

/**
 * Writes a message as SMTP data, so that nothing in it can end the data early. It keeps flushes to
 * itself: the message, its dot and the next commands leave in one write.
 */
final class DotStuffer extends OutputStream {
  private final OutputStream out;
  private byte last = '\n';

  DotStuffer(OutputStream out) {
    this.out = out;
  }

  @Override
  public void write(int b) throws IOException {
    write(new byte[] {(byte) b}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    int from = offset;
    byte before = last;
    for (int i = offset; i < offset + length; i++) {
      if (bytes[i] == '.' && before == '\n') {
        out.write(bytes, from, i - from);
        out.write('.');
        from = i;
      }
      before = bytes[i];
    }
    out.write(bytes, from, offset + length - from);
    last = before;
  }
}
