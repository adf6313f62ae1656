package org.masqroute.internal.wire;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import org.jspecify.annotations.Nullable;

/**
 * The SHA-256 hash of a body in DKIM's relaxed form (RFC 6376, 3.4.4): each run of blanks becomes
 * one, and blanks at the end of a line and empty lines at the end of the body are left out. Most of
 * a mail is in that form already, and is hashed in long stretches where it lies.
 */
final class BodyHash {
  private static final byte[] CRLF = {'\r', '\n'};

  private final MessageDigest digest;
  private byte @Nullable [] value;
  private boolean empty = true;

  // White space that counts only if text follows.
  private long lineEnds;
  private boolean blank;

  BodyHash() {
    try {
      digest = MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java has SHA-256", e);
    }
  }

  /** Takes the next bytes of a body whose lines end in CRLF. */
  void update(byte[] bytes, int from, int to) {
    for (int at = from; at < to; ) {
      if (isText(bytes[at])) {
        for (; lineEnds > 0; lineEnds--) {
          digest.update(CRLF);
        }
        if (blank) {
          digest.update((byte) ' ');
          blank = false;
        }
        int end = endOfRelaxedText(bytes, at, to);
        digest.update(bytes, at, end - at);
        empty = false;
        at = end;
      } else {
        blank = bytes[at] == ' ' || bytes[at] == '\t';
        lineEnds += bytes[at] == '\n' ? 1 : 0;
        at++;
      }
    }
  }

  /** Passes over text, and over each single blank or line end that has text behind it. */
  private static int endOfRelaxedText(byte[] bytes, int from, int to) {
    int at = from;
    while (true) {
      at = ByteScan.below(bytes, at, to, ' ' + 1);
      if (at == to) {
        return at;
      }
      byte b = bytes[at];
      int next = at + (b == '\r' ? 2 : 1);
      if (!isText(b) && (b == '\t' || next >= to || !isText(bytes[next]))) {
        return at;
      }
      at = next;
    }
  }

  private static boolean isText(byte b) {
    return b != ' ' && b != '\r' && b != '\n' && b != '\t';
  }

  byte[] value() {
    if (value == null) {
      value = empty ? digest.digest() : digest.digest(CRLF);
    }
    return value;
  }
}
