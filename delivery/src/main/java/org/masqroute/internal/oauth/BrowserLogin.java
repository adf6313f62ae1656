package org.masqroute.internal.oauth;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.nimbusds.oauth2.sdk.AuthorizationCode;
import com.nimbusds.oauth2.sdk.AuthorizationCodeGrant;
import com.nimbusds.oauth2.sdk.AuthorizationRequest;
import com.nimbusds.oauth2.sdk.ResponseType;
import com.nimbusds.oauth2.sdk.Scope;
import com.nimbusds.oauth2.sdk.id.State;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import com.nimbusds.openid.connect.sdk.Prompt;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.BufferedReader;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.masqroute.internal.config.Secret;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.route.settings.OAuthProvider;
import org.masqroute.internal.route.settings.OAuthSettings;

/**
 * A login in the browser, with PKCE and a redirect to a loopback port (RFC 8252). Where the browser
 * runs on another machine, the person pastes the address of the redirect instead.
 */
public final class BrowserLogin implements AutoCloseable {
  private final OAuthSettings settings;
  private final String mailbox;
  private final FirstTokens tokens;
  private final TokenService service;
  private final Consumer<String> complaints;
  private final State state = new State();
  private final CodeVerifier verifier = new CodeVerifier();
  private final CompletableFuture<Redirect> answer = new CompletableFuture<>();
  private final HttpServer listener;
  private final URI redirectUrl;

  /**
   * Starts to listen.
   *
   * @param port 0 picks a free one
   * @param complaints hears of each address that is not the answer
   */
  public BrowserLogin(OAuthSettings settings, String mailbox, int port, Consumer<String> complaints)
      throws IOException {
    this.settings = settings;
    this.mailbox = mailbox;
    this.complaints = complaints;
    tokens = new FirstTokens(settings);
    service = new TokenService(settings, mailbox);
    try {
      listener = HttpServer.create(new InetSocketAddress("127.0.0.1", port), 0);
    } catch (BindException e) {
      throw OAuthFailure.temporary("cannot listen on 127.0.0.1:" + port + ": " + e.getMessage());
    }
    // Microsoft allows any port only under the name localhost; RFC 8252 advises the number.
    String host = settings.provider() == OAuthProvider.MICROSOFT ? "localhost" : "127.0.0.1";
    redirectUrl = URI.create("http://" + host + ":" + listener.getAddress().getPort() + "/");
    listener.setExecutor(Executors.newCachedThreadPool(Threads.named("oauth-redirect")));
    listener.createContext("/", this::serve);
    listener.start();
  }

  /** The page on which the person logs in. */
  public URI page() {
    Scope scope = service.scope();
    AuthorizationRequest.Builder request =
        new AuthorizationRequest.Builder(ResponseType.CODE, service.clientId())
            .endpointURI(settings.authorizeUrl())
            .redirectionURI(redirectUrl)
            .scope(scope)
            .state(state)
            .codeChallenge(verifier, CodeChallengeMethod.S256)
            .customParameter("login_hint", mailbox);
    // Google and OpenID Connect give a refresh token only with fresh consent. Microsoft needs none,
    // and would shut out the users of a tenant in which only admins may consent.
    if (settings.provider() == OAuthProvider.GOOGLE) {
      request.customParameter("access_type", "offline").prompt(Prompt.Type.CONSENT);
    } else if (settings.provider() == null && scope != null && scope.contains("offline_access")) {
      request.prompt(Prompt.Type.CONSENT);
    }
    return request.build().toURI();
  }

  public URI redirectUrl() {
    return redirectUrl;
  }

  private void serve(HttpExchange exchange) throws IOException {
    String query = exchange.getRequestURI().getRawQuery();
    if (query == null) {
      respond(exchange, 404, "masqroute is waiting for a login.");
      return;
    }
    try {
      Redirect redirect = Redirect.parse("?" + query, state.getValue());
      try {
        respond(exchange, 200, "masqroute has the answer. Close this page and go back to it.");
      } finally {
        answer.complete(redirect);
      }
    } catch (Redirect.Unrelated e) {
      complaints.accept("a request to the redirect address was ignored: " + e.getMessage());
      respond(exchange, 400, "masqroute ignores this request: " + e.getMessage() + ".");
    }
  }

  private static void respond(HttpExchange exchange, int status, String text) throws IOException {
    try (exchange) {
      byte[] body = (text + "\n").getBytes(UTF_8);
      exchange.getResponseHeaders().set("Content-Type", "text/plain; charset=utf-8");
      exchange.getResponseHeaders().set("Cache-Control", "no-store");
      exchange.sendResponseHeaders(status, body.length);
      exchange.getResponseBody().write(body);
    }
  }

  /** Waits for the redirect or for its address among the typed lines, and stores the tokens. */
  public void finish(BufferedReader typed, Duration limit)
      throws IOException, InterruptedException {
    Threads.start("oauth-paste", () -> readPasted(typed));
    Redirect redirect;
    try {
      redirect = answer.get(limit.toNanos(), TimeUnit.NANOSECONDS);
    } catch (TimeoutException e) {
      throw OAuthFailure.temporary("nobody logged in within " + HttpCalls.seconds(limit));
    } catch (ExecutionException e) {
      throw OAuthFailure.lasting("the input ended without the address of this login");
    }
    Secret code = redirect.code();
    if (code == null) {
      throw OAuthFailure.lasting("the login was refused: " + redirect.refusal());
    }
    tokens.store(
        service.exchange(
            new AuthorizationCodeGrant(new AuthorizationCode(code.reveal()), redirectUrl, verifier),
            null));
  }

  /** Input that ends without a line leaves the login to the browser. */
  private void readPasted(BufferedReader typed) {
    Redirect.Unrelated last = null;
    try {
      for (String line; !answer.isDone() && (line = typed.readLine()) != null; ) {
        try {
          if (!line.isBlank()) {
            answer.complete(Redirect.parse(line, state.getValue()));
          }
        } catch (Redirect.Unrelated e) {
          complaints.accept(String.valueOf(e.getMessage()));
          last = e;
        }
      }
    } catch (IOException e) {
      // Input that cannot be read has ended.
    }
    if (last != null) {
      answer.completeExceptionally(last);
    }
  }

  @Override
  public void close() {
    listener.stop(0);
  }
}
