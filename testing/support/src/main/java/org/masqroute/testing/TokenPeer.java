package org.masqroute.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An OAuth token service on loopback. Each refresh token works once, so a client that loses one is
 * locked out. Its login page agrees at once. Every token that it issues contains {@link #MARK}.
 */
public final class TokenPeer implements AutoCloseable {
  public static final String MARK = "s3cr3t-t0ken";

  /** An HTTP answer. */
  public record Response(int status, String body) {
    public static Response error(String code) {
      return new Response(400, "{\"error\":\"" + code + "\"}");
    }
  }

  /** Answers a request's fields, among which is {@code Authorization} if that header came. */
  @FunctionalInterface
  public interface Script {
    Response answer(Map<String, String> form, Callable<Response> usual) throws Exception;
  }

  private final HttpServer server;
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Map<String, String>> requests = new CopyOnWriteArrayList<>();
  private final Set<String> grants = ConcurrentHashMap.newKeySet();
  private final AtomicInteger serial = new AtomicInteger();
  private volatile Script script = (form, usual) -> usual.call();
  private volatile Consumer<String> onAccessToken = token -> {};
  private volatile int lifetime = 3600;

  private TokenPeer(@Nullable Certificates identity) {
    InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
    try {
      server = identity == null ? HttpServer.create(address, 0) : HttpsServer.create(address, 0);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    if (identity != null) {
      ((HttpsServer) server)
          .setHttpsConfigurator(new HttpsConfigurator(identity.serverContext(null)));
    }
    server.setExecutor(threads);
    server.createContext("/token", this::token);
    server.createContext("/authorize", this::authorize);
    server.createContext("/device", this::device);
    server.start();
  }

  public static TokenPeer start() {
    return new TokenPeer(null);
  }

  public static TokenPeer startTls(Certificates identity) {
    return new TokenPeer(identity);
  }

  /** The address of {@code token}, {@code authorize} or {@code device}. */
  public String url(String endpoint) {
    String scheme = server instanceof HttpsServer ? "https" : "http";
    return scheme + "://127.0.0.1:" + server.getAddress().getPort() + "/" + endpoint;
  }

  /** The lines of a route that logs in to that server as {@code login}, with tokens from here. */
  public String route(SmtpPeer smarthost, String login) {
    smarthost.account(login, "(no token yet)");
    onAccessToken = token -> smarthost.account(login, token);
    return """
        mail_host = "%s"
        auth_login = "%s"
        oauth_client_id = app
        oauth_token_url = "%s"
        oauth_authorize_url = "%s"
        oauth_device_url = "%s"
        """
        .formatted(smarthost.hostAndPort(), login, url("token"), url("authorize"), url("device"));
  }

  /** A refresh token or code that works once. */
  public String grant() {
    String grant = "grant-" + serial.incrementAndGet() + "-" + MARK;
    grants.add(grant);
    return grant;
  }

  /** The refresh tokens and codes that would work now. */
  public Set<String> grants() {
    return Set.copyOf(grants);
  }

  public void revoke() {
    grants.clear();
  }

  /** The {@code expires_in} of further access tokens. */
  public TokenPeer lifetime(int seconds) {
    lifetime = seconds;
    return this;
  }

  public TokenPeer script(Script answers) {
    script = answers;
    return this;
  }

  public TokenPeer behave() {
    return script((form, usual) -> usual.call());
  }

  /** The fields of each request for a token so far. */
  public List<Map<String, String>> requests() {
    return List.copyOf(requests);
  }

  private void token(HttpExchange exchange) throws IOException {
    Map<String, String> form = fields(new String(exchange.getRequestBody().readAllBytes(), UTF_8));
    String authorization = exchange.getRequestHeaders().getFirst("Authorization");
    if (authorization != null) {
      form.put("Authorization", authorization);
    }
    requests.add(form);
    try (exchange) {
      send(exchange, script.answer(form, () -> issue(form)));
    } catch (Exception e) {
      // A script that throws hangs up without an answer.
    }
  }

  private Response issue(Map<String, String> form) {
    String spent =
        form.getOrDefault("refresh_token", form.getOrDefault("code", form.get("device_code")));
    if (spent != null && !grants.remove(spent)) {
      return Response.error("invalid_grant");
    }
    String access = "access-" + serial.incrementAndGet() + "-" + MARK;
    onAccessToken.accept(access);
    return new Response(
        200,
        "{\"token_type\":\"Bearer\",\"access_token\":\"%s\",\"expires_in\":%d%s}"
            .formatted(
                access, lifetime, spent == null ? "" : ",\"refresh_token\":\"" + grant() + "\""));
  }

  private void authorize(HttpExchange exchange) throws IOException {
    Map<String, String> query = fields(exchange.getRequestURI().getRawQuery());
    String state = URLEncoder.encode(query.getOrDefault("state", ""), UTF_8);
    String location = query.get("redirect_uri") + "?code=" + grant() + "&state=" + state;
    exchange.getResponseHeaders().set("Location", location);
    send(exchange, new Response(302, ""));
  }

  private void device(HttpExchange exchange) throws IOException {
    String body =
        """
        {"device_code":"%s","user_code":"WDJB-MJHT","verification_uri":"%s",
         "expires_in":900,"interval":1}
        """;
    send(exchange, new Response(200, body.formatted(grant(), url("confirm"))));
  }

  private static void send(HttpExchange exchange, Response response) throws IOException {
    try (exchange) {
      byte[] body = response.body().getBytes(UTF_8);
      exchange.getResponseHeaders().set("Content-Type", "application/json");
      exchange.sendResponseHeaders(response.status(), body.length == 0 ? -1 : body.length);
      exchange.getResponseBody().write(body);
    }
  }

  /** The fields of a form or a query. */
  public static Map<String, String> fields(String form) {
    Map<String, String> fields = new HashMap<>();
    for (String pair : form.split("&", -1)) {
      String[] halves = pair.split("=", 2);
      fields.put(halves[0], halves.length < 2 ? "" : URLDecoder.decode(halves[1], UTF_8));
    }
    return fields;
  }

  @Override
  public void close() {
    threads.shutdownNow();
    server.stop(0);
  }
}
