package org.masqroute.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.URLDecoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/**
 * Headless Chromium, driven by WebDriver. Needs {@code chromium} and {@code chromedriver} on the
 * PATH. Each name under {@code .test} leads to 127.0.0.1, and no other name resolves.
 */
public final class Browser implements AutoCloseable {
  public static final String TAB = "\uE004";
  public static final String ENTER = "\uE007";
  public static final String ESCAPE = "\uE00C";
  public static final String LEFT = "\uE012";

  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final Pattern PORT = Pattern.compile("successfully on port ([0-9]+)");

  private final HttpClient http =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private final Process driver;
  private String url = "";

  /** Keeps the profile and the driver's log in the folder. */
  public Browser(Path folder) throws IOException {
    Path log = Files.createDirectories(folder).resolve("chromedriver.log");
    driver =
        new ProcessBuilder(onPath("chromedriver"), "--port=0")
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      await().until(() -> PORT.matcher(Files.readString(log)).find() || !driver.isAlive());
      url = "http://127.0.0.1:" + group(PORT.pattern(), Files.readString(log)) + "/session";
      url += "/" + field("sessionId", post("", capabilities(folder)));
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  private static String capabilities(Path folder) {
    List<String> flags =
        new ArrayList<>(
            List.of(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--no-proxy-server",
                "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                "--window-size=1280,900",
                "--user-data-dir=" + folder.resolve("profile")));
    if (System.getProperty("user.name").equals("root")) {
      // Chromium does not start as root otherwise.
      flags.add("--no-sandbox");
    }
    return """
        {"capabilities": {"alwaysMatch": {"goog:loggingPrefs": {"browser": "SEVERE"},
          "goog:chromeOptions": {"binary": %s, "args": [%s]}}}}"""
        .formatted(
            quoted(onPath("chromium")),
            flags.stream().map(Browser::quoted).collect(Collectors.joining(",")));
  }

  private static String onPath(String program) {
    return Stream.of(System.getenv("PATH").split(File.pathSeparator))
        .map(folder -> Path.of(folder, program))
        .filter(Files::isExecutable)
        .findFirst()
        .orElseThrow(() -> new IllegalStateException(program + " is not on the PATH"))
        .toString();
  }

  private static ConditionFactory await() {
    return Awaitility.await().atMost(PATIENCE).pollDelay(Duration.ZERO);
  }

  public void open(String address) {
    post("/url", "{\"url\":" + quoted(address) + "}");
  }

  /** The value of a JavaScript expression or promise, as text. */
  public String eval(String expression) {
    String script = "return Promise.resolve(" + expression + ").then(v => encodeURIComponent(v))";
    String answer = post("/execute/sync", "{\"args\":[],\"script\":" + quoted(script) + "}");
    return URLDecoder.decode(field("value", answer), UTF_8);
  }

  /** What a person sees in the elements that the CSS selector finds. */
  public String text(String selector) {
    return eval(
        "[...document.querySelectorAll("
            + quoted(selector)
            + ")].filter(e => e.checkVisibility()).map(e => e.innerText).join('\\n')");
  }

  public void awaitText(String selector, String... parts) {
    await()
        .untilAsserted(
            () -> {
              String text = text(selector);
              if (!Stream.of(parts).allMatch(text::contains)) {
                throw new AssertionError(
                    selector
                        + " lacks some of "
                        + List.of(parts)
                        + ". The page says:\n"
                        + text("body"));
              }
            });
  }

  /** Clicks with the mouse, so it fails if the element is hidden or covered. */
  public void click(String selector) {
    eval("document.querySelector(" + quoted(selector) + ").scrollIntoView({block: 'center'})");
    post(element(selector) + "/click", "{}");
  }

  public void type(String selector, String keys) {
    post(element(selector) + "/value", "{\"text\":" + quoted(keys) + "}");
  }

  /** Presses keys wherever the focus is. */
  public void press(String keys) {
    String actions =
        keys.chars()
            .mapToObj(
                key ->
                    "{\"type\":\"keyDown\",\"value\":%1$s},{\"type\":\"keyUp\",\"value\":%1$s}"
                        .formatted(quoted(Character.toString(key))))
            .collect(Collectors.joining(","));
    post(
        "/actions",
        "{\"actions\":[{\"type\":\"key\",\"id\":\"keys\",\"actions\":[" + actions + "]}]}");
  }

  /** Below 600 pixels of width, the screen is a phone's. */
  public void screen(int width, int height, boolean dark) {
    devTools(
        "Emulation.setDeviceMetricsOverride",
        "{\"width\":"
            + width
            + ",\"height\":"
            + height
            + ",\"deviceScaleFactor\":1,\"mobile\":"
            + (width < 600)
            + "}");
    devTools(
        "Emulation.setEmulatedMedia",
        "{\"features\":[{\"name\":\"prefers-color-scheme\",\"value\":\""
            + (dark ? "dark" : "light")
            + "\"}]}");
  }

  public void screenshot(Path png) throws IOException {
    Files.write(
        png, Base64.getDecoder().decode(field("data", devTools("Page.captureScreenshot", "{}"))));
  }

  /** Script errors and breaches of the content policy since the last call, as JSON objects. */
  public List<String> errors() {
    return Pattern.compile("\\{\"level\".*?\"timestamp\":[0-9]+}")
        .matcher(post("/se/log", "{\"type\":\"browser\"}"))
        .results()
        .map(MatchResult::group)
        .filter(entry -> !entry.contains("\"source\":\"network\""))
        .toList();
  }

  private String devTools(String command, String parameters) {
    return post("/goog/cdp/execute", "{\"cmd\":\"" + command + "\",\"params\":" + parameters + "}");
  }

  private String element(String selector) {
    String answer =
        post("/element", "{\"using\":\"css selector\",\"value\":" + quoted(selector) + "}");
    return "/element/" + field("element-[0-9a-f-]+", answer);
  }

  private String post(String path, String json) {
    return send(
        HttpRequest.newBuilder(URI.create(url + path))
            .POST(HttpRequest.BodyPublishers.ofString(json)),
        json);
  }

  private String send(HttpRequest.Builder request, String what) {
    try {
      HttpResponse<String> response =
          http.send(request.timeout(PATIENCE).build(), HttpResponse.BodyHandlers.ofString());
      if (response.statusCode() != 200) {
        throw new IllegalStateException(what + ": " + response.body());
      }
      return response.body();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    }
  }

  /** Only for values without escapes, which is all that is asked for here. */
  private static String field(String name, String json) {
    return group("\"" + name + "\":\"([^\"]*)\"", json);
  }

  private static String group(String regex, String text) {
    Matcher found = Pattern.compile(regex).matcher(text);
    if (!found.find()) {
      throw new IllegalStateException("chromedriver says: " + text);
    }
    return found.group(1);
  }

  private static String quoted(String text) {
    return '"' + text.replace("\\", "\\\\").replace("\"", "\\\"").replace("\n", "\\n") + '"';
  }

  @Override
  public void close() {
    List<ProcessHandle> family =
        Stream.concat(driver.descendants(), Stream.of(driver.toHandle())).toList();
    try {
      // Ending the session lets Chromium finish with its profile, and remove its own temporary
      // files.
      if (url.contains("/session/")) {
        send(HttpRequest.newBuilder(URI.create(url)).DELETE(), "quit");
      }
    } finally {
      family.forEach(ProcessHandle::destroyForcibly);
      driver.onExit().join();
    }
  }
}
