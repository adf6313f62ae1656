package org.masqroute.internal.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Tokens;
import org.masqroute.internal.route.settings.OAuthProvider;
import org.masqroute.internal.route.settings.OAuthSettings;
import org.masqroute.internal.route.settings.OAuthSettings.Grant;
import org.masqroute.internal.transport.SharedSecrets;
import org.slf4j.LoggerFactory;

/**
 * Where one route's tokens are kept: in the token file and, in a cluster, in the store that the
 * nodes share. It finds the newest of them and brings the others up to date.
 */
final class TokenStore {
  /** What is done while nobody else can change the tokens. */
  @FunctionalInterface
  interface Work<T> {
    T apply(Locked tokens) throws IOException;
  }

  private static final int MAX_OUTRANKED = 50;

  private final OAuthSettings settings;
  private final @Nullable SharedSecrets shared;
  private final String key;
  private volatile @Nullable String lastWarning;

  /** {@code key} names the account in the shared store, and is the same on every node. */
  TokenStore(OAuthSettings settings, @Nullable SharedSecrets shared, String key) {
    this.settings = settings;
    this.shared = shared;
    this.key = key;
  }

  /** The tokens, if nothing has to be brought up to date and so no lock is needed. */
  @Nullable Tokens peek() {
    try {
      TokenFile file = TokenFile.at(settings.tokenFile());
      if (file.unsaved != null) {
        return null;
      }
      Tokens local = file.read();
      Tokens stored = shared == null ? local : parseStored(shared.read(key));
      return newer(stored, local).equals(stored) ? stored : null;
    } catch (IOException e) {
      // The reading under the lock reports it.
      return null;
    }
  }

  <T> T withLock(Work<T> work) throws IOException {
    TokenFile file = TokenFile.at(settings.tokenFile());
    Closeable lock = file.lock(mustWriteFile());
    try (lock) {
      return shared == null
          ? work.apply(new Locked(file, null))
          : shared.withLock(key, entry -> work.apply(new Locked(file, entry)));
    }
  }

  /** True if the file is the only place for a refresh token that may change. Google's do not. */
  private boolean mustWriteFile() {
    return shared == null && needsLogin() && settings.provider() != OAuthProvider.GOOGLE;
  }

  private boolean needsLogin() {
    return settings.grant() == Grant.REFRESH_TOKEN;
  }

  /**
   * Within one login the more often renewed tokens win. Otherwise the later login does, unless it
   * has lost before: the time of a file that holds only a token changes when it is copied.
   */
  private static Tokens newer(Tokens stored, Tokens local) {
    if (stored.equals(Tokens.NONE) || local.equals(Tokens.NONE)) {
      return stored.equals(Tokens.NONE) ? local : stored;
    } else if (stored.login().equals(local.login())) {
      return local.renewals() > stored.renewals() ? outranking(local, stored.outranks()) : stored;
    } else if (stored.outranks().contains(local.login())) {
      return stored;
    }
    boolean later = local.loginTime().isAfter(stored.loginTime());
    List<String> losers =
        Stream.concat(Stream.of((later ? stored : local).login()), stored.outranks().stream())
            .limit(MAX_OUTRANKED)
            .toList();
    return outranking(later ? local : stored, losers);
  }

  private static Tokens outranking(Tokens tokens, List<String> losers) {
    return new Tokens(
        tokens.login(),
        tokens.loginTime(),
        tokens.renewals(),
        tokens.refreshToken(),
        tokens.access(),
        losers);
  }

  private Tokens parseStored(@Nullable String text) {
    try {
      return text == null ? Tokens.NONE : Tokens.parse(text.getBytes(UTF_8), Instant.EPOCH);
    } catch (IOException e) {
      warn(
          "the tokens in the store are damaged, so those in " + settings.tokenFile() + " are used");
      return Tokens.NONE;
    }
  }

  private void warn(String message) {
    if (!message.equals(lastWarning)) {
      lastWarning = message;
      LoggerFactory.getLogger(TokenStore.class).warn("{}", message);
    }
  }

  /** The tokens while the locks are held. */
  final class Locked {
    private final TokenFile file;
    private final SharedSecrets.@Nullable Entry entry;
    private @Nullable Tokens inFile;
    private Tokens inStore = Tokens.NONE;

    private Locked(TokenFile file, SharedSecrets.@Nullable Entry entry) {
      this.file = file;
      this.entry = entry;
    }

    /** The newest tokens, which are safely stored when this returns. */
    Tokens newest() throws IOException {
      inFile = readFile();
      inStore = parseStored(entry == null ? null : entry.read());
      Tokens newest = newer(inStore, Objects.requireNonNullElse(inFile, Tokens.NONE));
      Tokens unsaved = file.unsaved;
      if (unsaved != null
          && unsaved.login().equals(newest.login())
          && unsaved.renewals() > newest.renewals()) {
        newest = unsaved;
      }
      save(newest);
      return newest;
    }

    /** Null for a file that cannot be read and that the route can do without. */
    private @Nullable Tokens readFile() throws OAuthFailure {
      try {
        return file.read();
      } catch (IOException e) {
        String message = "cannot use the token file " + file.path() + ": " + e.getMessage();
        if (entry == null && needsLogin()) {
          throw OAuthFailure.lasting(
              message + "; mend it, or run \"" + settings.loginCommand() + "\"");
        }
        warn(message);
        return null;
      }
    }

    /** Call it before a refresh token is spent: the next one must not be lost. */
    void checkWritable() throws OAuthFailure {
      if (mustWriteFile()) {
        file.checkWritable();
      }
    }

    /** Fails if a new refresh token could not be made durable; the next attempt tries again. */
    void save(Tokens tokens) throws IOException {
      file.unsaved = tokens;
      boolean written = saveInFile(tokens);
      if (entry != null && !tokens.equals(inStore)) {
        entry.replace(tokens.reveal());
        inStore = tokens;
      }
      if (written || entry != null) {
        file.unsaved = null;
      }
    }

    private boolean saveInFile(Tokens tokens) throws OAuthFailure {
      // Another node's login stays out of the file, where it would look like a new one made here.
      if (inFile == null || !inFile.login().equals(tokens.login())) {
        return false;
      }
      try {
        if (!tokens.equals(inFile)) {
          file.write(tokens);
          inFile = tokens;
        }
        return true;
      } catch (OAuthFailure e) {
        if (entry == null && !Objects.equals(tokens.refreshToken(), inFile.refreshToken())) {
          throw e;
        }
        warn(String.valueOf(e.getMessage()));
        return false;
      }
    }
  }
}
