package org.masqroute.internal.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.util.Objects;
import org.apache.james.webadmin.PublicRoutes;
import org.apache.james.webadmin.authentication.AuthenticationFilter;
import org.apache.james.webadmin.utils.ErrorResponder;
import spark.Request;
import spark.Response;
import spark.Service;

/**
 * Demands the admin token on every admin call except the health check. James alone would leave some
 * routes open. The admin routes serve the status page's files in spite of a refusal.
 */
final class TokenCheck implements AuthenticationFilter, PublicRoutes {
  private static final String SCHEME = "Bearer ";

  private final byte[] token;

  TokenCheck(String token) {
    this.token = token.getBytes(UTF_8);
  }

  @Override
  public String getBasePath() {
    return "/";
  }

  @Override
  public void define(Service service) {
    service.before(
        (request, response) -> {
          // By the path as it was sent, since that is what chooses the route.
          boolean health = (request.uri() + "/").startsWith("/healthcheck/");
          if (!health) {
            handle(request, response);
          }
        });
  }

  @Override
  public void handle(Request request, Response response) {
    String given = Objects.requireNonNullElse(request.headers("Authorization"), "");
    if (!given.regionMatches(true, 0, SCHEME, 0, SCHEME.length())
        || !MessageDigest.isEqual(
            token, given.substring(SCHEME.length()).strip().getBytes(UTF_8))) {
      response.header("WWW-Authenticate", "Bearer");
      throw ErrorResponder.builder()
          .statusCode(401)
          .type(ErrorResponder.ErrorType.INVALID_ARGUMENT)
          .message("Send the token of admin.token in the data folder as Authorization: Bearer")
          .haltError();
    }
    request.attribute(LOGIN, "admin");
  }
}
