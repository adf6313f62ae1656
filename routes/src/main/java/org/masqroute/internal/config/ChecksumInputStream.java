package org.masqroute.internal.config;

import java.io.IOException;
import java.io.InputStream;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;

/**
 * Computes a checksum of the bytes that are read through it, and fails once they pass a size limit.
 */
final class ChecksumInputStream extends InputStream {
  private final InputStream in;
  private final long limit;
  // Two polynomials give 64 bits, at none of the start-up cost of a MessageDigest.
  private final CRC32 first = new CRC32();
  private final CRC32C second = new CRC32C();
  private long count;

  ChecksumInputStream(InputStream in, long limit) {
    this.in = in;
    this.limit = limit;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    int got = in.read(bytes, offset, length);
    if (got > 0) {
      first.update(bytes, offset, got);
      second.update(bytes, offset, got);
      count += got;
      if (count > limit) {
        throw new IOException("it grew past the limit of " + (limit >> 20) + " MiB");
      }
    }
    return got;
  }

  String value() {
    return count + ":" + Long.toHexString(first.getValue() << 32 | second.getValue());
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
