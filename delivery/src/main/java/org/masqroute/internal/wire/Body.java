package org.masqroute.internal.wire;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.transport.Message;

/**
 * A message body in the form in which it is sent, with its size. A small body is kept in memory,
 * and a large one is read again each time it is written.
 */
final class Body {
  private static final int MAX_KEPT_BYTES = 64 * 1024;

  /** Writes the same bytes every time. */
  @FunctionalInterface
  interface Source {
    void writeTo(OutputStream out) throws IOException;
  }

  private final Source source;
  private final long size;
  private final boolean eightBit;
  private final boolean blank;
  private final byte @Nullable [] kept;

  private Body(Source source, Meter meter) {
    this.source = source;
    this.size = meter.size;
    this.eightBit = meter.eightBit;
    this.blank = meter.blank;
    this.kept = meter.passedOn ? null : meter.block;
  }

  /** The body of a message with nothing changed but its line ends. */
  static Body of(Message message) throws IOException {
    return measure(
        out -> {
          try (InputStream in = message.body().open()) {
            Lines.copy(in, out, Lines.End.CRLF);
          }
        });
  }

  static Body measure(Source source) throws IOException {
    Meter meter = new Meter(OutputStream.nullOutputStream());
    source.writeTo(meter);
    return new Body(source, meter);
  }

  long size() {
    return size;
  }

  boolean eightBit() {
    return eightBit;
  }

  /** Whether it holds nothing but blanks and line ends. */
  boolean isBlank() {
    return blank;
  }

  void writeTo(OutputStream out) throws IOException {
    if (kept != null) {
      out.write(kept, 0, (int) size);
      return;
    }
    Meter meter = new Meter(out);
    source.writeTo(meter);
    if (meter.size != size) {
      throw new IOException("the stored message changed while it was being sent");
    }
    meter.passOn();
  }

  /** Counts bytes, and gathers them into large blocks for the next stream. */
  private static final class Meter extends OutputStream {
    private final OutputStream next;
    private byte[] block = new byte[4096];
    private int filled;
    private long size;
    private boolean eightBit;
    private boolean blank = true;
    private boolean passedOn;

    Meter(OutputStream next) {
      this.next = next;
    }

    @Override
    public void write(int b) throws IOException {
      makeRoom(1);
      block[filled++] = (byte) b;
      eightBit |= (b & 0x80) != 0;
      blank &= isBlank(b);
      size++;
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      makeRoom(length);
      System.arraycopy(bytes, offset, block, filled, length);
      filled += length;
      eightBit = eightBit || Charsets.hasEightBit(bytes, offset, length);
      for (int i = offset; blank && i < offset + length; i++) {
        blank = isBlank(bytes[i]);
      }
      size += length;
    }

    private static boolean isBlank(int b) {
      return b == ' ' || b == '\t' || b == '\r' || b == '\n';
    }

    private void makeRoom(int length) throws IOException {
      if (filled + length > MAX_KEPT_BYTES) {
        passOn();
      }
      if (filled + length > block.length) {
        block = Arrays.copyOf(block, Math.max(filled + length, 2 * block.length));
      }
    }

    void passOn() throws IOException {
      next.write(block, 0, filled);
      filled = 0;
      passedOn = true;
    }
  }
}
