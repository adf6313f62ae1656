package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Base64;

/** Writes the lines of one MIME part in a transfer encoding. What it writes always ends in CRLF. */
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
    return new QuotedPrintable(out);
  }

  /** For text that claims to be quoted-printable already, but has 8-bit bytes or long lines. */
  static TransferEncoder mendingQuotedPrintable(OutputStream out, boolean hasLongLines) {
    return new Mending(out, true, hasLongLines ? WIDTH : Lines.MAX_LENGTH);
  }

  /** For the text around the parts of a multipart, which no reader shows. */
  static TransferEncoder filler(OutputStream out, boolean sevenBit) {
    return new Mending(out, sevenBit, Lines.MAX_LENGTH);
  }

  /** For base64 with long lines, or with 8-bit bytes, which every decoder skips (RFC 2045 6.8). */
  static TransferEncoder mendingBase64(OutputStream out, boolean hasLongLines) {
    return new TransferEncoder() {
      private int column;

      @Override
      void write(Lines line) throws IOException {
        for (int i = 0; i < line.length(); i++) {
          // A dash is no base64 either, and could make a new line look like a boundary.
          if (line.bytes()[i] >= 0 && line.bytes()[i] != '-') {
            if (hasLongLines && column++ == WIDTH) {
              Lines.End.CRLF.writeTo(out);
              column = 1;
            }
            out.write(line.bytes()[i]);
          }
        }
        if (line.endsLine()) {
          Lines.End.CRLF.writeTo(out);
          column = 0;
        }
      }
    };
  }

  static TransferEncoder base64(OutputStream out) {
    return new Base64Lines(out);
  }

  /** Returns the columns that it took. */
  private static int writeByte(OutputStream out, int b, boolean escaped) throws IOException {
    if (!escaped) {
      out.write(b);
      return 1;
    }
    out.write('=');
    out.write(HEX[b >> 4]);
    out.write(HEX[b & 15]);
    return 3;
  }

  private static final class QuotedPrintable extends TransferEncoder {
    private final OutputStream out;
    private int column;

    QuotedPrintable(OutputStream out) {
      this.out = out;
    }

    @Override
    void write(Lines line) throws IOException {
      for (int i = 0; i < line.length(); i++) {
        int b = line.bytes()[i] & 0xff;
        boolean escaped =
            b == ' ' || b == '\t' ? i == line.length() - 1 : b < ' ' || b == '=' || b > 126;
        if (column + (escaped ? 3 : 1) >= WIDTH) {
          out.write(SOFT_BREAK);
          column = 0;
          escaped |= b == '-'; // A line of our making must not look like a boundary.
        }
        column += writeByte(out, b, escaped);
      }
      if (line.endsLine()) {
        Lines.End.CRLF.writeTo(out);
        column = 0;
      }
    }
  }

  /** Escapes 8-bit bytes and adds soft line breaks, and leaves the escapes that are there whole. */
  private static final class Mending extends TransferEncoder {
    private final OutputStream out;
    private final boolean sevenBit;
    private final int width;
    private int column;
    private int leftOfEscape;

    Mending(OutputStream out, boolean sevenBit, int width) {
      this.out = out;
      this.sevenBit = sevenBit;
      this.width = width;
    }

    @Override
    void write(Lines line) throws IOException {
      for (int i = 0; i < line.length(); i++) {
        int b = line.bytes()[i] & 0xff;
        boolean escaped = sevenBit && b > 127;
        boolean inEscape = leftOfEscape > 0 && b != '=' && !escaped;
        boolean lastFits = !escaped && line.endsLine() && i == line.length() - 1 && column < width;
        int needed = escaped || b == '=' ? 3 : 1;
        if (!inEscape && !lastFits && column + needed >= (escaped ? WIDTH : width)) {
          out.write(SOFT_BREAK);
          column = 0;
          escaped |= b == '-';
        }
        column += writeByte(out, b, escaped);
        leftOfEscape = b == '=' ? 2 : inEscape ? leftOfEscape - 1 : 0;
      }
      if (line.endsLine()) {
        Lines.End.CRLF.writeTo(out);
        column = 0;
        leftOfEscape = 0;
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
