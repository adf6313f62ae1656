package org.masqroute.internal.route.settings;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * A route's {@code tls} keys. The files are opened by whoever connects.
 *
 * @param keyFile set whenever {@code certFile} is; the same file if the route names no other
 * @param fingerprint SHA-256 of the server's certificate, in lower-case hex without colons
 */
public record TlsSettings(
    Mode mode,
    @Nullable Path caFile,
    @Nullable Path certFile,
    @Nullable Path keyFile,
    @Nullable String fingerprint) {
  /** The words of the {@code tls} key. */
  public enum Mode {
    AUTO,
    STARTTLS,
    IMPLICIT,
    NONE
  }
}
