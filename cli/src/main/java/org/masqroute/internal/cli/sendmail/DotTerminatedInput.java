package org.masqroute.internal.cli.sendmail;

import java.io.IOException;
import java.io.InputStream;

/** Input that ends at a line with only a dot, as sendmail's does unless it is given {@code -i}. */
final class DotTerminatedInput extends InputStream {
  private static final int NONE = -2;

  private final InputStream in;
  private boolean atLineStart = true;
  private int ahead = NONE;

  DotTerminatedInput(InputStream in) {
    this.in = in;
  }

  @Override
  public int read() throws IOException {
    int b = ahead == NONE ? in.read() : ahead;
    ahead = NONE;
    if (b == '.' && atLineStart) {
      ahead = in.read();
      b = ahead < 0 || ahead == '\n' || ahead == '\r' ? -1 : b;
    }
    if (b < 0) {
      ahead = -1;
    }
    // Not after a bare CR: a progress bar in a cron job's output must not end the mail.
    atLineStart = b == '\n';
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
