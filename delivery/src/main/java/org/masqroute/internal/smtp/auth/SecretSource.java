package org.masqroute.internal.smtp.auth;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.oauth.AccessTokens;
import org.masqroute.internal.process.ChildProcess;
import org.masqroute.internal.route.settings.AuthSettings;
import org.masqroute.internal.route.settings.OAuthSettings;
import org.masqroute.internal.transport.Causes;
import org.masqroute.internal.transport.TransportOptions;

/**
 * A route's password or token. A file is read for each login. A command runs once for many, and
 * again when its answer was refused or is half an hour old. OAuth has its own rules, in {@link
 * AccessTokens}.
 */
final class SecretSource {
  private static final Duration COMMAND_LIMIT = Duration.ofSeconds(30);
  private static final Duration KEPT = Duration.ofMinutes(30);
  private static final int MAX_FILE_BYTES = 64 * 1024;

  private final AuthSettings auth;
  private final Duration commandLimit;
  private final @Nullable AccessTokens tokens;
  private @Nullable Secret kept;
  private long keptSince;

  SecretSource(AuthSettings auth, TransportOptions options) {
    Duration timeout = options.timeout();
    this.auth = auth;
    OAuthSettings oauth = auth.oauth();
    this.tokens =
        oauth == null
            ? null
            : new AccessTokens(oauth, auth.login(), timeout, options.sharedSecrets());
    this.commandLimit =
        timeout.isZero() || timeout.compareTo(COMMAND_LIMIT) > 0 ? COMMAND_LIMIT : timeout;
  }

  /** {@code remarks} hears if a token service has to be asked. */
  Secret get(Consumer<String> remarks) throws IOException {
    return tokens == null ? configured() : tokens.get(remarks);
  }

  private synchronized Secret configured() throws IOException {
    Path file = auth.secretFile();
    List<String> command = auth.secretCommand();
    try {
      if (file != null) {
        return read(file);
      }
      if (command == null) {
        return requireNonNull(auth.secret());
      }
      if (kept == null || System.nanoTime() - keptSince > KEPT.toNanos()) {
        kept = run(command);
        keptSince = System.nanoTime();
      }
      return kept;
    } catch (IOException e) {
      throw new IOException(
          (file == null ? "auth_secret_command: " : "auth_secret_file ") + Causes.of(e), e);
    }
  }

  /** Forgets the secret, unless another connection has already fetched a newer one. */
  synchronized void refused(Secret secret) {
    if (tokens != null) {
      tokens.refused(secret);
    } else if (secret.equals(kept)) {
      kept = null;
    }
  }

  private static Secret read(Path file) throws IOException {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_FILE_BYTES + 1);
    }
    if (bytes.length > MAX_FILE_BYTES) {
      throw new IOException(file + " is larger than the limit of 64 KiB");
    }
    return firstLine(new String(bytes, UTF_8), file + " is empty");
  }

  private Secret run(List<String> command) throws IOException {
    ChildProcess.Captured result = ChildProcess.capture(command, commandLimit);
    if (result.exit() != 0) {
      throw new IOException("it exited with status " + result.exit());
    }
    return firstLine(result.output(), "it printed nothing");
  }

  private static Secret firstLine(String text, String complaint) throws IOException {
    String line =
        text.replace("\ufeff", "")
            .strip()
            .lines()
            .findFirst()
            .orElseThrow(() -> new IOException(complaint));
    return new Secret(line.strip());
  }
}
