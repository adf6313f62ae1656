package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Base64;

/** Writes the lines of one MIME part in 7 bits. What it writes always ends in CRLF. */
abstract class TransferEncoder {
  private static final byte[] HEX = "0123456789ABCDEF".getBytes(US_ASCII);
  private static final byte[] SOFT_BREAK = {'=', '\r', '\n'};
  private static final int WIDTH = 76;

  abstract void write(Lines line) throws IOException;

  /** Ends the part. Before a boundary, the last line end is the boundary's and not content. */
  void finish(boolean beforeBoundary) throws IOException {}

  static TransferEncoder unchanged(OutputStream out) {
    return new TransferEncoder() {
      @Override
      void write(Lines line) throws IOException {
        line.writeTo(out, Lines.End.CRLF);
      }
    };
  }

  static TransferEncoder quotedPrintable(OutputStream out) {
    return new QuotedPrintable(out, false);
  }

  /** For text that claims to be quoted-printable already: only its 8-bit bytes are escaped. */
  static TransferEncoder escapingStrays(OutputStream out) {
    return new QuotedPrintable(out, true);
  }

  /** For base64 with 8-bit bytes in it, which every decoder skips (RFC 2045 6.8). */
  static TransferEncoder droppingStrays(OutputStream out) {
    return new TransferEncoder() {
      @Override
      void write(Lines line) throws IOException {
        for (int i = 0; i < line.length(); i++) {
          if (line.bytes()[i] >= 0) {
            out.write(line.bytes()[i]);
          }
        }
        if (line.endsLine()) {
          Lines.End.CRLF.writeTo(out);
        }
      }
    };
  }

  static TransferEncoder base64(OutputStream out) {
    return new Base64Lines(out);
  }

  private static final class QuotedPrintable extends TransferEncoder {
    private final OutputStream out;
    private final boolean straysOnly;
    private int column;

    QuotedPrintable(OutputStream out, boolean straysOnly) {
      this.out = out;
      this.straysOnly = straysOnly;
    }

    @Override
    void write(Lines line) throws IOException {
      for (int i = 0; i < line.length(); i++) {
        int b = line.bytes()[i] & 0xff;
        boolean blank = b == ' ' || b == '\t';
        boolean escaped =
            straysOnly ? b > 127 : blank ? i == line.length() - 1 : b < ' ' || b == '=' || b > 126;
        if ((escaped || !straysOnly) && column + (escaped ? 3 : 1) >= WIDTH) {
          out.write(SOFT_BREAK);
          column = 0;
          escaped |= b == '-'; // A line of our making must not look like a boundary.
        }
        if (escaped) {
          out.write('=');
          out.write(HEX[b >> 4]);
          out.write(HEX[b & 15]);
        } else {
          out.write(b);
        }
        column += escaped ? 3 : 1;
      }
      if (line.endsLine()) {
        Lines.End.CRLF.writeTo(out);
        column = 0;
      }
    }
  }

  private static final class Base64Lines extends TransferEncoder {
    private final OutputStream out;
    private final byte[] pending = new byte[WIDTH / 4 * 3];
    private int filled;
    private boolean lineEnded;

    Base64Lines(OutputStream out) {
      this.out = out;
    }

    @Override
    void write(Lines line) throws IOException {
      addLineEnd();
      for (int i = 0; i < line.length(); i++) {
        add(line.bytes()[i]);
      }
      lineEnded = line.endsLine();
    }

    @Override
    void finish(boolean beforeBoundary) throws IOException {
      if (!beforeBoundary) {
        addLineEnd();
      }
      writePending();
    }

    private void addLineEnd() throws IOException {
      if (lineEnded) {
        add((byte) '\r');
        add((byte) '\n');
      }
    }

    private void add(byte b) throws IOException {
      if (filled == pending.length) {
        writePending();
      }
      pending[filled++] = b;
    }

    private void writePending() throws IOException {
      out.write(Base64.getEncoder().encode(Arrays.copyOf(pending, filled)));
      Lines.End.CRLF.writeTo(out);
      filled = 0;
    }
  }
}
