package org.masqroute.internal.wire;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.transport.Message;

/**
 * A message body in the form in which it is sent, and what one reading has found out about it. A
 * small body is kept in memory, and a large one is read again each time it is written.
 */
final class Body {
  private static final int MAX_KEPT_BYTES = 64 * 1024;

  /** Writes the same bytes every time. */
  @FunctionalInterface
  interface Source {
    void writeTo(OutputStream out) throws IOException;
  }

  private final Source source;
  private final Meter meter;

  private Body(Source source, Meter meter) {
    this.source = source;
    this.meter = meter;
  }

  /** The body of a message with nothing changed but its line ends. */
  static Body of(Message message, boolean hashed) throws IOException {
    // Mail that came by SMTP has the right line ends already, and is copied block by block.
    Meter meter = new Meter(hashed);
    try (InputStream in = message.body().open()) {
      Blocks blocks = new Blocks(in);
      while (!meter.bareLineEnd && blocks.next()) {
        meter.write(blocks.bytes(), 0, blocks.length());
      }
    }
    if (!meter.bareLineEnd && meter.lineLength == 0 && !meter.afterCr) {
      return new Body(
          out -> {
            try (InputStream in = message.body().open()) {
              for (Blocks blocks = new Blocks(in); blocks.next(); ) {
                out.write(blocks.bytes(), 0, blocks.length());
              }
            }
          },
          meter);
    }
    return measure(
        out -> {
          try (InputStream in = message.body().open()) {
            Lines.copy(in, out, Lines.End.CRLF);
          }
        },
        hashed);
  }

  /** Reads a source whose lines all end in CRLF. */
  static Body measure(Source source, boolean hashed) throws IOException {
    Meter meter = new Meter(hashed);
    source.writeTo(meter);
    return new Body(source, meter);
  }

  long size() {
    return meter.size;
  }

  boolean eightBit() {
    return meter.eightBit;
  }

  boolean hasLongLine() {
    return meter.longLine;
  }

  /** The hash for DKIM, of a body that was read as {@code hashed}. */
  byte[] hash() {
    return Objects.requireNonNull(meter.hash).value();
  }

  /**
   * Writes exactly {@link #size} bytes or throws. The last byte goes only when the source has been
   * read to its end without a fault, because with BDAT that byte completes the mail.
   */
  void writeTo(OutputStream out) throws IOException {
    byte[] kept = meter.kept;
    if (kept != null) {
      out.write(kept, 0, (int) meter.size);
      return;
    }
    AllButLastByte allButLast = new AllButLastByte(out, meter.size);
    source.writeTo(allButLast);
    if (allButLast.left != 0) {
      throw changed();
    }
    out.write('\n');
  }

  private static IOException changed() {
    return new IOException("the stored message changed while it was being sent");
  }

  private static final class AllButLastByte extends OutputStream {
    private final OutputStream out;
    private long left;

    AllButLastByte(OutputStream out, long size) {
      this.out = out;
      this.left = size;
    }

    @Override
    public void write(int b) throws IOException {
      write(new byte[] {(byte) b}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      left -= length;
      if (left < 0) {
        throw changed();
      }
      out.write(bytes, offset, left == 0 && length > 0 ? length - 1 : length);
    }
  }

  /** Finds out all that is asked about a body, in one pass over it. */
  private static final class Meter extends OutputStream {
    private final @Nullable BodyHash hash;
    private byte @Nullable [] kept = new byte[0];
    private long size;
    private long lineLength;
    private boolean afterCr;
    private boolean bareLineEnd;
    private boolean longLine;
    private boolean eightBit;

    Meter(boolean hashed) {
      hash = hashed ? new BodyHash() : null;
    }

    @Override
    public void write(int b) {
      write(new byte[] {(byte) b}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) {
      keep(bytes, offset, length);
      size += length;
      scan(bytes, offset, offset + length);
      if (hash != null) {
        hash.update(bytes, offset, offset + length);
      }
    }

    private void keep(byte[] bytes, int offset, int length) {
      if (kept == null || size + length > MAX_KEPT_BYTES) {
        kept = null;
        return;
      }
      if (size + length > kept.length) {
        kept = Arrays.copyOf(kept, Math.max((int) size + length, 2 * kept.length));
      }
      System.arraycopy(bytes, offset, kept, (int) size, length);
    }

    private void scan(byte[] bytes, int from, int to) {
      for (int at = from; at < to; at++) {
        if (afterCr) {
          afterCr = false;
          bareLineEnd |= bytes[at] != '\n';
          continue;
        }
        int start = at;
        at =
            eightBit
                ? ByteScan.below(bytes, at, to, '\r' + 1)
                : ByteScan.belowOrEightBit(bytes, at, to, '\r' + 1);
        lineLength += at - start;
        if (at == to) {
          return;
        } else if (bytes[at] == '\r') {
          longLine |= lineLength > Lines.MAX_LENGTH;
          lineLength = 0;
          afterCr = true;
        } else {
          bareLineEnd |= bytes[at] == '\n';
          eightBit |= bytes[at] < 0;
          lineLength++;
        }
      }
    }
  }
}
