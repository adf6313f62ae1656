package org.masqroute.internal.cli.sendmail;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import org.masqroute.internal.wire.ByteScan;

/** A message that ends at a line with only a dot. Nothing after that line is consumed. */
final class DotEndedInput extends InputStream {
  /** What is read past a dot that starts a line is read again, so it must not be much. */
  private static final int BLOCK = 8192;

  /** How the message was written. */
  enum Form {
    /** For sendmail without {@code -i}: no dot is doubled, and the last one may be missing. */
    PLAIN,
    /** SMTP data from a program that ends its lines with LF. */
    SMTP_LF,
    /** SMTP data with CR LF, in which a bare LF is mere content. */
    SMTP_CRLF
  }

  private final BufferedInputStream in;
  private final Form form;
  private int beforeLast = '\r';
  private int last = '\n';
  private boolean ended;

  DotEndedInput(BufferedInputStream in, Form form) {
    this.in = in;
    this.form = form;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    if (length == 0 || ended) {
      return length == 0 ? 0 : -1;
    }
    in.mark(BLOCK);
    int read = checked(in.read(bytes, offset, Math.min(length, BLOCK)));
    if (read < 0) {
      ended = true;
      return -1;
    }
    // Not after a bare CR: a progress bar in a cron job's output must not end the mail.
    boolean dotStartsLine = last == '\n' && bytes[offset] == '.';
    int count = dotStartsLine ? 1 : beforeLineWithDot(bytes, offset, offset + read) - offset;
    in.reset();
    in.skipNBytes(count);
    ended = dotStartsLine && endsAfterDot();
    beforeLast = count > 1 ? bytes[offset + count - 2] : last;
    last = bytes[offset + count - 1];
    return ended ? -1 : count;
  }

  private static int beforeLineWithDot(byte[] bytes, int from, int to) {
    int at = from;
    do {
      at = ByteScan.below(bytes, at, to, '\n' + 1) + 1;
    } while (at < to && !(bytes[at] == '.' && bytes[at - 1] == '\n'));
    return Math.min(at, to);
  }

  /** Consumes the rest of the final line, or the second of two dots, or else nothing. */
  private boolean endsAfterDot() throws IOException {
    in.mark(2);
    int second = checked(in.read());
    int lineEnd = second == '\r' && form != Form.SMTP_LF ? checked(in.read()) : second;
    boolean ends =
        (lineEnd == '\n' || lineEnd < 0)
            && (form != Form.SMTP_CRLF || (beforeLast == '\r' && second == '\r'));
    if (!ends && (second != '.' || form == Form.PLAIN)) {
      in.reset();
    }
    return ends;
  }

  private int checked(int result) throws EOFException {
    if (result < 0 && form != Form.PLAIN) {
      throw new EOFException(
          "the input ended before the message's final dot; that mail is not sent");
    }
    return result;
  }
}
