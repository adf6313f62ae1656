package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import org.masqroute.internal.mail.HeaderBlock;

/**
 * Reads a message line by line in constant memory; a long line comes in pieces. CRLF, LF and CR
 * each end a line, and so does the end of the input. CR CR LF, which a CRLF becomes in a converter
 * to CRLF, is one line end too. A copy made through this class has no bare CR or LF.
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
  private long emptyLines;
  private boolean startsLine;
  private boolean endsLine = true;

  public Lines(InputStream in) {
    this.in = in;
  }

  /** Copies all of a stream with other line ends. */
  public static void copy(InputStream in, OutputStream out, End end) throws IOException {
    long carriageReturns = 0;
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
        if (text > 0 && carriageReturns > 1) {
          out.write(copied, 0, count);
          count = 0;
          endFurtherLines(carriageReturns, out, end);
        }
        carriageReturns = text > 0 ? 0 : carriageReturns;
        System.arraycopy(bytes, at, copied, count, text);
        count += text;
        if (endsLine && carriageReturns == 0) {
          for (byte b : end.bytes) {
            copied[count++] = b;
          }
        }
        carriageReturns = endsLine && bytes[stop] == '\r' ? carriageReturns + 1 : 0;
        inLine = !endsLine;
        at = stop + 1;
      }
      out.write(copied, 0, count);
    }
    endFurtherLines(carriageReturns, out, end);
    if (inLine) {
      end.writeTo(out);
    }
  }

  /** For a run of CRs that no LF follows. The first has ended its line already. */
  private static void endFurtherLines(long carriageReturns, OutputStream out, End end)
      throws IOException {
    for (long i = 1; i < carriageReturns; i++) {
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
    if (afterCr) {
      finishLineEnd();
    }
    if (emptyLines > 0) {
      emptyLines--;
      endsLine = true;
    }
    while (!endsLine && length < piece.length) {
      if (!hasInput()) {
        endsLine = true;
        return length > 0 || !startsLine;
      }
      takeUpToLineEnd();
    }
    return true;
  }

  /** Further CRs belong to the same line end if LF follows them, and else end empty lines. */
  private void finishLineEnd() throws IOException {
    afterCr = false;
    for (; hasInput() && input[position] == '\r'; position++) {
      emptyLines++;
    }
    if (hasInput() && input[position] == '\n') {
      position++;
      emptyLines = 0;
    }
  }

  private boolean hasInput() throws IOException {
    while (filled >= 0 && position >= filled) {
      position = 0;
      filled = in.read(input);
    }
    return filled >= 0;
  }

  private void takeUpToLineEnd() {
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
