package org.masqroute.internal.wire;

import java.io.IOException;
import java.io.InputStream;

/** Reads a stream block by block, into a buffer that grows only for a large message. */
final class Blocks {
  private static final int FIRST_SIZE = 8 * 1024;
  private static final int FULL_SIZE = 64 * 1024;

  private final InputStream in;
  private byte[] bytes = new byte[FIRST_SIZE];
  private int length;

  Blocks(InputStream in) {
    this.in = in;
  }

  /** Reads the next block. False at the end. */
  boolean next() throws IOException {
    if (length == FIRST_SIZE && bytes.length == FIRST_SIZE) {
      bytes = new byte[FULL_SIZE];
    }
    length = in.readNBytes(bytes, 0, bytes.length);
    return length > 0;
  }

  byte[] bytes() {
    return bytes;
  }

  int length() {
    return length;
  }
}
