package org.masqroute.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import spark.Response;
import spark.Service;

/**
 * Serves the status page's files. They are the same for everyone and hold no data, so they need no
 * token. The page asks for the token, and sends it with each call to an admin route.
 */
final class PageFiles {
  static final List<String> NAMES =
      List.of(
          "index.html",
          "style.css",
          "icon.svg",
          "main.js",
          "api.js",
          "dom.js",
          "chart.js",
          "routes.js",
          "mails.js",
          "trace.js",
          "explain.js");

  private static final Map<String, String> TYPES =
      Map.of(
          "html", "text/html", "css", "text/css", "js", "text/javascript", "svg", "image/svg+xml");

  /** Trusted Types make the browser refuse any script that would turn text into markup. */
  private static final String POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
          + " base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
          + " require-trusted-types-for 'script'; trusted-types 'none'";

  private PageFiles() {}

  static void define(Service service, String base) {
    for (String name : NAMES) {
      offer(
          service,
          base + "/" + (name.equals("index.html") ? "" : name),
          response -> send(response, name));
    }
    offer(
        service,
        base,
        response -> {
          response.status(302);
          // Relative, as all the page's addresses are, so that a proxy can put a path in front.
          response.header("Location", "." + base + "/");
          response.body("");
        });
  }

  /**
   * WebAdmin demands its token for everything under the base path, and a browser cannot send one
   * when it opens a page. Only an after-after filter runs once that check has refused a request. So
   * the admin routes stay behind James's own check, and just these fixed answers get past it.
   */
  private static void offer(Service service, String path, Consumer<Response> answer) {
    service.get(path, (request, response) -> "");
    service.afterAfter(
        path,
        (request, response) -> {
          if (List.of("GET", "HEAD").contains(request.requestMethod())) {
            answer.accept(response);
          }
        });
  }

  private static void send(Response response, String name) {
    response.status(200);
    response.type(TYPES.get(name.substring(name.indexOf('.') + 1)) + "; charset=utf-8");
    response.header("Content-Security-Policy", POLICY);
    response.body(read(name));
  }

  private static String read(String name) {
    try (InputStream in = PageFiles.class.getResourceAsStream("page/" + name)) {
      return new String(Objects.requireNonNull(in, name).readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
