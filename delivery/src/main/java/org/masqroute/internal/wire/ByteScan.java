package org.masqroute.internal.wire;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Finds the few bytes of a mail that need attention, looking at eight at a time. */
public final class ByteScan {
  private static final long ONES = 0x0101010101010101L;
  private static final long TOP_BITS = 0x8080808080808080L;

  /** For less, loading {@link Words} would cost a short-lived command more than it saves. */
  private static final int MIN_BULK = 4096;

  private ByteScan() {}

  /**
   * The first index from {@code from} whose byte is below the ASCII {@code limit}, else {@code to}.
   */
  public static int below(byte[] bytes, int from, int to, int limit) {
    int at = to < MIN_BULK ? from : Words.skip(bytes, from, to, limit * ONES, 0);
    while (at < to && (bytes[at] & 0xff) >= limit) {
      at++;
    }
    return at;
  }

  /** Like {@link #below}, but it also stops at a byte outside ASCII. */
  static int belowOrEightBit(byte[] bytes, int from, int to, int limit) {
    int at = to < MIN_BULK ? from : Words.skip(bytes, from, to, limit * ONES, TOP_BITS);
    while (at < to && bytes[at] >= limit) {
      at++;
    }
    return at;
  }

  private static final class Words {
    private static final VarHandle LONGS =
        MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    /** Stops at the first hit, or at the last few bytes. A borrow spoils only bytes after a hit. */
    static int skip(byte[] bytes, int from, int to, long limits, long eightBit) {
      int at = from;
      for (; at <= to - Long.BYTES; at += Long.BYTES) {
        long word = (long) LONGS.get(bytes, at);
        long hits = ((word - limits) & ~word & TOP_BITS) | (word & eightBit);
        if (hits != 0) {
          return at + Long.bitCount((hits - 1) & ~hits) / Byte.SIZE;
        }
      }
      return at;
    }
  }
}
