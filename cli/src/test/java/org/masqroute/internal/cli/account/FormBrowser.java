package org.masqroute.internal.cli.account;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.CookieManager;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Plays the person at the browser: follows redirects, and fills in and submits each form. */
final class FormBrowser {
  private static final Pattern FORM = Pattern.compile("<form[^>]* action=\"([^\"]+)\"");
  private static final Pattern HIDDEN =
      Pattern.compile("<input type=\"hidden\" name=\"(\\w+)\" value=\"([^\"]*)\"");

  private final HttpClient client =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .cookieHandler(new CookieManager())
          .build();
  private final Map<String, String> typed;

  /** {@code typed} goes into the fields of those names. */
  FormBrowser(Map<String, String> typed) {
    this.typed = typed;
  }

  HttpResponse<String> get(String url) throws IOException, InterruptedException {
    return send(HttpRequest.newBuilder(URI.create(url)));
  }

  HttpResponse<String> post(String url, Map<String, String> fields)
      throws IOException, InterruptedException {
    String form =
        fields.entrySet().stream()
            .map(field -> field.getKey() + "=" + URLEncoder.encode(field.getValue(), UTF_8))
            .collect(Collectors.joining("&"));
    return send(
        HttpRequest.newBuilder(URI.create(url))
            .header("Content-Type", "application/x-www-form-urlencoded")
            .POST(HttpRequest.BodyPublishers.ofString(form)));
  }

  /** Goes on to a page without a form, or up to an address that is out of reach; returns that. */
  String visit(String url, Predicate<String> outOfReach) throws IOException, InterruptedException {
    HttpResponse<String> page = get(url);
    for (int step = 0; step < 20; step++) {
      String next =
          page.headers()
              .firstValue("Location")
              .map(page.uri()::resolve)
              .map(URI::toString)
              .orElse(null);
      Matcher form = FORM.matcher(page.body());
      if (next != null && outOfReach.test(next)) {
        return next;
      } else if (next != null) {
        page = get(next);
      } else if (form.find()) {
        String html = page.body();
        Map<String, String> fields = new HashMap<>(typed);
        fields.keySet().removeIf(name -> !html.contains("name=\"" + name + "\""));
        HIDDEN.matcher(html).results().forEach(field -> fields.put(field.group(1), field.group(2)));
        page = post(page.uri().resolve(form.group(1)).toString(), fields);
      } else {
        return page.uri().toString();
      }
    }
    throw new IOException("the pages do not end: " + page.body());
  }

  String visit(String url) throws IOException, InterruptedException {
    return visit(url, next -> false);
  }

  private HttpResponse<String> send(HttpRequest.Builder builder)
      throws IOException, InterruptedException {
    HttpRequest request = builder.build();
    if (!request.uri().getHost().matches("127\\.0\\.0\\.1|localhost")) {
      throw new IOException("a test must stay on loopback: " + request.uri());
    }
    return client.send(request, HttpResponse.BodyHandlers.ofString());
  }
}
