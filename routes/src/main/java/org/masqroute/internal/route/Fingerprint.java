package org.masqroute.internal.route;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * A hash of the files behind a route, which tells whether a reload changed it. It is computed on
 * first use, because {@code send} never needs it.
 */
public final class Fingerprint {
  private final String content;
  private volatile @Nullable String value;

  public Fingerprint(String content) {
    this.content = content;
  }

  String value() {
    String known = value;
    if (known == null) {
      try {
        known =
            HexFormat.of()
                .formatHex(
                    MessageDigest.getInstance("SHA-256").digest(content.getBytes(UTF_8)), 0, 16);
      } catch (NoSuchAlgorithmException e) {
        throw new IllegalStateException("every Java has SHA-256", e);
      }
      value = known;
    }
    return known;
  }
}
