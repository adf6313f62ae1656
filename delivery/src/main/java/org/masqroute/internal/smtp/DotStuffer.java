package org.masqroute.internal.smtp;

import java.io.IOException;
import java.io.OutputStream;
import org.masqroute.internal.wire.ByteScan;

/**
 * Writes a message as SMTP data, so that nothing in it can end the data early. It keeps flushes to
 * itself: the message, its dot and the next commands leave in one write.
 */
public final class DotStuffer extends OutputStream {
  private final OutputStream out;
  private boolean endedLine = true;

  public DotStuffer(OutputStream out) {
    this.out = out;
  }

  @Override
  public void write(int b) throws IOException {
    write(new byte[] {(byte) b}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    int end = offset + length;
    int from = offset;
    boolean atLineStart = endedLine;
    for (int i = offset; i < end; i++) {
      if (atLineStart && bytes[i] == '.') {
        out.write(bytes, from, i - from);
        out.write('.');
        from = i;
      }
      i = ByteScan.below(bytes, i, end, '\n' + 1);
      atLineStart = i < end && bytes[i] == '\n';
    }
    out.write(bytes, from, end - from);
    endedLine = atLineStart;
  }
}
