package org.masqroute.admin;

import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import spark.Request;
import spark.Service;

/**
 * Keeps other web sites from using the admin routes through an operator's browser. WebAdmin itself
 * lets every site in by CORS, and by default asks for no token. Programs other than browsers send
 * none of the headers that are looked at here.
 */
final class BrowserGuard {
  /** Where James's JWT check leaves the user's name. The token check of serve does the same. */
  private static final String LOGIN = "LOGIN";

  private static final Pattern ADDRESS =
      Pattern.compile("(?i)(localhost|[0-9.]+|\\[[0-9a-f:.]+])(:[0-9]+)?");

  private BrowserGuard() {}

  static void define(Service service, String base) {
    service.before(
        base + "/*",
        (request, response) -> {
          String refusal = refusal(request);
          if (refusal != null) {
            throw service.halt(403, "{\"statusCode\":403,\"message\":\"" + refusal + "\"}");
          }
        });
    service.afterAfter(
        base + "/*",
        (request, response) -> {
          response.header("Cache-Control", "no-store");
          response.header("X-Content-Type-Options", "nosniff");
          response.header("Cross-Origin-Resource-Policy", "same-origin");
        });
  }

  private static @Nullable String refusal(Request request) {
    String foreign = "another web site may not use the admin routes";
    String site = request.headers("Sec-Fetch-Site");
    if (site != null) {
      return site.equals("same-origin") || site.equals("none") ? null : foreign;
    }
    // Browsers leave Sec-Fetch-Site out over plain HTTP to another machine.
    String host = String.valueOf(request.headers("Host"));
    String origin = request.headers("Origin");
    if (origin != null && !origin.replaceFirst("^https?://", "").equalsIgnoreCase(host)) {
      return foreign;
    }
    // Spark would let this header turn a GET, which has no Origin, into a POST.
    boolean acts =
        origin == null
            ? request.headers("X-HTTP-Method-Override") != null
            : origin.startsWith("http:");
    // A site can point its own name at this machine, and then counts as the same origin.
    return acts && request.attribute(LOGIN) == null && !ADDRESS.matcher(host).matches()
        ? "this WebAdmin asks for no token, so a browser may act only through an IP address,"
            + " localhost or HTTPS"
        : null;
  }
}
