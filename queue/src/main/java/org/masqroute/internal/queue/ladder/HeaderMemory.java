package org.masqroute.internal.queue.ladder;

import java.io.IOException;
import java.io.InputStream;
import org.apache.mailet.Mail;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.mail.HeaderBlock;

/**
 * Bounds the memory of the header blocks that are parsed at one time. A block of very many short
 * fields takes 25 times its size, and stays in memory for as long as its delivery hangs.
 */
final class HeaderMemory {
  static final HeaderMemory OF_THIS_PROCESS =
      new HeaderMemory(Runtime.getRuntime().maxMemory() / 8);

  /** Blocks up to this cost are not counted, so that ordinary mail never waits for memory. */
  private static final long ORDINARY = 64 * 1024;

  private static final int BYTES_PER_FIELD = 100;

  private final long limit;
  private long used;

  private HeaderMemory(long limit) {
    this.limit = limit;
  }

  /** What the mail's parsed header block counts for. It is measured without being kept. */
  long costOf(Mail mail) {
    long cost;
    try (InputStream in = JamesMails.open(mail)) {
      cost = measure(in);
    } catch (IOException unreadable) {
      // Parsing will meet the same fault, and report it.
      return 0;
    }
    // Below the limit, so that the largest block fits, and leaves room for lesser ones.
    return cost <= ORDINARY ? 0 : Math.min(cost, limit * 3 / 4);
  }

  synchronized boolean reserve(long cost) {
    if (used + cost > limit) {
      return false;
    }
    used += cost;
    return true;
  }

  synchronized void release(long cost) {
    used -= cost;
  }

  /** Counts up to the first empty line, which is where a header block ends at the latest. */
  private static long measure(InputStream in) throws IOException {
    byte[] buffer = new byte[2048];
    long bytes = 0;
    long lines = 0;
    boolean inLine = false;
    for (int n = in.read(buffer); n > 0 && bytes <= HeaderBlock.MAX_BYTES; n = in.read(buffer)) {
      for (int i = 0; i < n; i++, bytes++) {
        if (buffer[i] == '\n' && !inLine) {
          return bytes + lines * BYTES_PER_FIELD;
        }
        // A bare CR ends a line too.
        if (buffer[i] == '\r' || buffer[i] == '\n') {
          lines += i > 0 && buffer[i - 1] == '\r' ? 0 : 1;
        }
        inLine = buffer[i] == '\r' ? inLine : buffer[i] != '\n';
      }
    }
    return bytes + lines * BYTES_PER_FIELD;
  }
}
