package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import org.masqroute.internal.mail.HeaderBlock;

/**
 * Reads a message line by line in constant memory; a long line comes in pieces. CRLF, LF and CR
 * each end a line, and so does the end of the input. A copy made through this class has no bare CR
 * or LF.
 */
public final class Lines {
  /** The most bytes that a line may have, without its end (RFC 5322, 2.1.1). */
  static final int MAX_LENGTH = 998;

  /** The line ends of SMTP, and of programs and files. */
  public enum End {
    CRLF(new byte[] {'\r', '\n'}),
    LF(new byte[] {'\n'});

    private final byte[] bytes;

    End(byte[] bytes) {
      this.bytes = bytes;
    }

    public void writeTo(OutputStream out) throws IOException {
      out.write(bytes);
    }
  }

  private final InputStream in;
  private final byte[] input = new byte[8192];
  private final byte[] piece = new byte[2048];
  private int position;
  private int filled;
  private int length;
  private boolean afterCr;
  private boolean startsLine;
  private boolean endsLine = true;

  public Lines(InputStream in) {
    this.in = in;
  }

  /** Copies all of a stream with other line ends. */
  public static void copy(InputStream in, OutputStream out, End end) throws IOException {
    boolean afterCr = false;
    boolean inLine = false;
    byte[] copied = new byte[0];
    for (Blocks blocks = new Blocks(in); blocks.next(); ) {
      byte[] bytes = blocks.bytes();
      int length = blocks.length();
      copied = copied.length < 2 * length ? new byte[2 * length] : copied;
      int count = 0;
      for (int at = 0; at < length; ) {
        int stop = ByteScan.below(bytes, at, length, '\r' + 1);
        boolean endsLine = stop < length && (bytes[stop] == '\r' || bytes[stop] == '\n');
        int text = (endsLine || stop == length ? stop : stop + 1) - at;
        System.arraycopy(bytes, at, copied, count, text);
        count += text;
        if (endsLine && !(afterCr && text == 0 && bytes[stop] == '\n')) {
          for (byte b : end.bytes) {
            copied[count++] = b;
          }
        }
        afterCr = endsLine && bytes[stop] == '\r';
        inLine = !endsLine;
        at = stop + 1;
      }
      out.write(copied, 0, count);
    }
    if (inLine) {
      end.writeTo(out);
    }
  }

  /** Copies header fields, and adds the empty line after them. */
  public static void copy(HeaderBlock headers, OutputStream out, End end) throws IOException {
    copy(new ByteArrayInputStream(headers.toBytes()), out, end);
    end.writeTo(out);
  }

  /** Moves to the next line, or to the next piece of a long one. False at the end. */
  public boolean next() throws IOException {
    startsLine = endsLine;
    endsLine = false;
    length = 0;
    while (length < piece.length) {
      if (position >= filled) {
        position = 0;
        filled = filled < 0 ? -1 : in.read(input);
        if (filled < 0) {
          endsLine = true;
          return length > 0 || !startsLine;
        }
      } else if (afterCr) {
        afterCr = false;
        position += input[position] == '\n' ? 1 : 0;
      } else if (takeUpToLineEnd()) {
        break;
      }
    }
    return true;
  }

  private boolean takeUpToLineEnd() {
    int limit = Math.min(filled, position + piece.length - length);
    int end = position;
    while (end < limit && input[end] != '\n' && input[end] != '\r') {
      end++;
    }
    System.arraycopy(input, position, piece, length, end - position);
    length += end - position;
    position = end;
    if (end < limit) {
      afterCr = input[position++] == '\r';
      endsLine = true;
    }
    return endsLine;
  }

  /** Whether this is the start of a line, and that line begins with the ASCII text. */
  public boolean startsWith(String text) {
    if (!startsLine || length < text.length()) {
      return false;
    }
    for (int i = 0; i < text.length(); i++) {
      if (piece[i] != text.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  /** Writes this piece, and the line end if it is a line's last. */
  public void writeTo(OutputStream out, End end) throws IOException {
    out.write(piece, 0, length);
    if (endsLine) {
      end.writeTo(out);
    }
  }

  byte[] bytes() {
    return piece;
  }

  int length() {
    return length;
  }

  boolean startsLine() {
    return startsLine;
  }

  boolean endsLine() {
    return endsLine;
  }

  /** This piece with one character for each byte. */
  String text() {
    return new String(piece, 0, length, ISO_8859_1);
  }
}
