package org.masqroute.internal.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.config.Tokens;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.route.settings.OAuthSettings;
import org.masqroute.internal.route.settings.OAuthSettings.Grant;
import org.masqroute.internal.transport.SharedSecrets;
import org.slf4j.LoggerFactory;

/**
 * Gives all connections of one route their access token, and renews it when it is about to expire
 * or has been refused. Threads, processes and nodes that share the tokens renew them once.
 */
public final class AccessTokens {
  private static final Duration LONGEST_WAIT = HttpCalls.TIME_LIMIT.plusSeconds(5);
  private static final Duration WAIT_AT_LOAD = Duration.ofSeconds(5);
  private static final Duration WAIT_AT_EXIT = Duration.ofSeconds(3);
  private static final List<String> NEEDS_LOGIN =
      List.of("invalid_grant", "interaction_required", "consent_required", "login_required");

  private record Failed(long nanoTime, OAuthFailure failure) {}

  private final OAuthSettings settings;
  private final String mailbox;
  private final Duration patience;
  private final TokenStore store;
  private final String purpose;
  private volatile @Nullable Secret refused;
  private volatile @Nullable Failed lastFailure;

  /** The token that is being replaced, which still serves while the token service does not. */
  private volatile Tokens.@Nullable Access expiring;

  /** {@code timeout} bounds the wait for a token; zero leaves that to this class. */
  public AccessTokens(
      OAuthSettings settings, String mailbox, Duration timeout, @Nullable SharedSecrets shared) {
    this.settings = settings;
    this.mailbox = mailbox;
    this.patience =
        timeout.isZero() || timeout.compareTo(LONGEST_WAIT) > 0 ? LONGEST_WAIT : timeout;
    this.purpose = purposeOf(settings, mailbox);
    this.store = new TokenStore(settings, shared, "oauth " + mailbox + " " + purpose);
    if (shared != null && settings.grant() == Grant.REFRESH_TOKEN) {
      shareLogin();
    }
  }

  /** Differs for settings under which an earlier access token would be the wrong one. */
  static String purposeOf(OAuthSettings settings, String mailbox) {
    String client = settings.grant() == Grant.SERVICE_ACCOUNT ? mailbox : settings.clientId();
    String all =
        settings.grant() + "\n" + settings.tokenUrl() + "\n" + settings.scope() + "\n" + client;
    return UUID.nameUUIDFromBytes(all.getBytes(UTF_8)).toString();
  }

  /** A login reloads this node's routes, and another node may be the one that sends what waited. */
  private void shareLogin() {
    try {
      inBackground(
          () -> {
            Tokens stored = store.peek();
            return stored == null ? store.withLock(TokenStore.Locked::newest) : stored;
          },
          WAIT_AT_LOAD);
    } catch (OAuthFailure e) {
      LoggerFactory.getLogger(AccessTokens.class)
          .warn(
              "The login in {} may reach other nodes only with this node's next mail: {}",
              settings.tokenFile(),
              e.getMessage());
    }
  }

  /** A token to log in with. {@code remarks} hears if one has to be fetched. */
  public Secret get(Consumer<String> remarks) throws OAuthFailure {
    long asked = System.nanoTime();
    Tokens known = store.peek();
    Tokens.Access access = known == null ? null : usable(known.access());
    if (access != null && Instant.now().isBefore(access.renewAt())) {
      return access.token();
    }
    if (access != null) {
      expiring = access;
    }
    try {
      return inBackground(
          () -> store.withLock(tokens -> renewIfDue(tokens, asked, remarks)), patience);
    } catch (OAuthFailure e) {
      Tokens.Access old = usable(expiring);
      if (old == null || !e.isTemporary()) {
        throw e;
      }
      remarks.accept(e.getMessage() + "; the old token has not expired yet");
      return old.token();
    }
  }

  /** The mail server has refused this token, so {@link #get} gives another. */
  public void refused(Secret token) {
    refused = token;
  }

  private Tokens.@Nullable Access usable(Tokens.@Nullable Access access) {
    return access != null
            && access.issuedFor().equals(purpose)
            && !access.token().equals(refused)
            && Instant.now().isBefore(access.expiresAt())
        ? access
        : null;
  }

  /** On a thread of its own, so that a caller who gives up cannot cut off a new refresh token. */
  private static <T> T inBackground(Callable<T> work, Duration limit) throws OAuthFailure {
    FutureTask<T> task = new FutureTask<>(work);
    Threads.start("oauth", task);
    try {
      return task.get(limit.toNanos(), TimeUnit.NANOSECONDS);
    } catch (TimeoutException e) {
      throw OAuthFailure.temporary(
          "the token service gave no token within " + HttpCalls.seconds(limit));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw OAuthFailure.temporary("the wait for a token was interrupted");
    } catch (ExecutionException e) {
      if (e.getCause() instanceof OAuthFailure failure) {
        throw failure;
      } else if (e.getCause() instanceof IOException failure) {
        throw OAuthFailure.temporary("cannot reach the tokens: " + OAuthFailure.cause(failure));
      }
      throw new IllegalStateException("a token could not be renewed", e.getCause());
    }
  }

  private Secret renewIfDue(TokenStore.Locked locked, long asked, Consumer<String> remarks)
      throws IOException {
    Tokens tokens = locked.newest();
    Tokens.Access access = usable(tokens.access());
    expiring = access;
    if (access != null && Instant.now().isBefore(access.renewAt())) {
      return access.token();
    }
    Failed failed = lastFailure;
    if (failed != null && failed.nanoTime() - asked > 0) {
      // This caller was already waiting when the attempt before it failed.
      throw failed.failure();
    }
    if (settings.grant() == Grant.REFRESH_TOKEN && tokens.refreshToken() == null) {
      throw OAuthFailure.lasting(
          "nobody has logged in yet; run \"" + settings.loginCommand() + "\"");
    }
    locked.checkWritable();
    remarks.accept("asking the token service for an access token");
    CountDownLatch stored = new CountDownLatch(1);
    Thread exitDelay = delayExitUntil(stored);
    try {
      return renew(locked, tokens);
    } catch (OAuthFailure e) {
      OAuthFailure failure = withCure(e);
      lastFailure = new Failed(System.nanoTime(), failure);
      throw failure;
    } finally {
      stored.countDown();
      try {
        Runtime.getRuntime().removeShutdownHook(exitDelay);
      } catch (IllegalStateException e) {
        // The process is ending, and the hook has just been let go.
      }
    }
  }

  private Secret renew(TokenStore.Locked locked, Tokens tokens) throws IOException {
    TokenService.Issued issued = new TokenService(settings, mailbox).renew(tokens.refreshToken());
    // Also without an access token: the old refresh token may be spent by now.
    locked.save(tokens.renewed(issued.access(), issued.refreshToken()));
    Secret token = issued.requireAccess().token();
    refused = null;
    return token;
  }

  /** Gives an answer that is on its way a moment to be stored before the process ends. */
  private static Thread delayExitUntil(CountDownLatch stored) throws OAuthFailure {
    Runnable waiting =
        () -> {
          try {
            stored.await(WAIT_AT_EXIT.toNanos(), TimeUnit.NANOSECONDS);
          } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
          }
        };
    Thread hook = Threads.named("oauth-exit").newThread(waiting);
    try {
      Runtime.getRuntime().addShutdownHook(hook);
      return hook;
    } catch (IllegalStateException e) {
      throw OAuthFailure.temporary("no token is renewed while the process is ending");
    }
  }

  private OAuthFailure withCure(OAuthFailure e) {
    if (e.errorCode().isEmpty()) {
      return e;
    }
    String cure =
        switch (settings.grant()) {
          case SERVICE_ACCOUNT -> "check oauth_key_file, auth_login and the domain-wide delegation";
          case CLIENT_CREDENTIALS ->
              "check oauth_client_id, oauth_client_secret_file and the app's permissions";
          case REFRESH_TOKEN ->
              (NEEDS_LOGIN.contains(e.errorCode())
                      ? "the login has expired or was revoked;"
                      : "check oauth_client_id and oauth_client_secret_file, or")
                  + " run \""
                  + settings.loginCommand()
                  + "\"";
        };
    // The cure comes first, because a long reason is cut short.
    return OAuthFailure.lasting(cure + " (" + e.getMessage() + ")");
  }
}
