package org.masqroute.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Browser;
import org.masqroute.testing.MailSubmitter;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** The status page in an unmodified James, whose WebAdmin asks for a JWT or for nothing. */
@Tag("external")
class PageInJamesIT {
  private static final String MAILET =
      """
      <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
        <routes>isp.route</routes>
        <delayTime>1 hour</delayTime>
      </mailet>
      """;

  @TempDir Path folder;

  private final SmtpPeer isp = SmtpPeer.start().reply(Step.RCPT, "451 4.2.0 later");
  private StockJames james;
  private Browser browser;

  @BeforeEach
  void prepare() throws IOException {
    james =
        new StockJames(folder.resolve("james"), MAILET, "")
            .install(Build.extension("james38"))
            .write("isp.route", "mail_host = " + isp.hostAndPort());
    browser = new Browser(folder.resolve("browser"));
  }

  @AfterEach
  void stop() {
    isp.close();
    browser.close();
  }

  @Test
  void withJwtOnlyThePagesFilesAreOpenAndTheTokenOpensTheRest() throws Exception {
    KeyPair keys = KeyPairGenerator.getInstance("RSA").generateKeyPair();
    james.write(
        "jwt.pem",
        "-----BEGIN PUBLIC KEY-----\n"
            + Base64.getMimeEncoder().encodeToString(keys.getPublic().getEncoded())
            + "\n-----END PUBLIC KEY-----\n");
    Files.writeString(
        james.conf().resolve("webadmin.properties"),
        "jwt.enabled=true\njwt.publickeypem.url=file://conf/jwt.pem\n",
        StandardOpenOption.APPEND);
    try (ChildServer server = start()) {
      for (String path :
          List.of("status", "queue", "trace?word=x", "metrics", "last-hour", "troubles")) {
        assertThat(statusOf("GET", "/masqroute/" + path)).as(path).isEqualTo(401);
      }
      assertThat(statusOf("POST", "/masqroute/flush")).isEqualTo(401);

      // By a host name, as on a LAN.
      browser.open(byName() + "/masqroute");
      browser.awaitText("main", "Sign in");
      browser.press(jwt(keys, false) + Browser.ENTER);
      browser.awaitText("#refused", "refuses this token");
      assertThat(browser.eval("document.body.textContent")).doesNotContain("isp.route", "bob@");
      String token = jwt(keys, true);
      browser.press(token + Browser.ENTER);
      browser.awaitText("#routes", "isp.route", "451 4.2.0 later", "1 waiting");
      browser.awaitText("#mail-list", "bob@far.example", "deferred");

      browser.click(".mail [data-action=hold]");
      browser.awaitText("#toast", "Not done.", "store");
      browser.screenshot(
          Files.createDirectories(Path.of("target/screenshots")).resolve("refused.png"));
      browser.type("#trace-form input", "bob@far.example" + Browser.ENTER);
      browser.awaitText("#trace-result .note", "store");

      browser.click(".mail summary");
      browser.click(".mail [data-action=remove]");
      browser.click("#yes");
      browser.awaitText("#mail-list", "No mail is waiting.");
      assertThat(browser.errors()).isEmpty();
      assertThat(server.log()).doesNotContain(token);
    }
  }

  @Test
  void withoutAuthenticationThePageActsAndNoOtherSiteCan() throws Exception {
    HttpServer site = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    site.createContext(
        "/",
        exchange -> {
          exchange.getResponseHeaders().add("Content-Type", "text/html");
          exchange.sendResponseHeaders(200, 0);
          exchange.close();
        });
    site.start();
    try (ChildServer server = start()) {
      browser.open(james.adminUrl() + "/masqroute/");
      browser.awaitText("#mail-list", "bob@far.example", "deferred");
      assertThat(browser.text("header")).doesNotContain("Sign out");
      String remove =
          "/masqroute/queue/" + browser.eval("document.querySelector('.mail').dataset.key");
      isp.behave();

      for (String host : List.of("other.test", "127.0.0.1")) {
        browser.open("http://" + host + ":" + site.getAddress().getPort() + "/");
        for (String admin : List.of(james.adminUrl(), byName())) {
          assertThat(fetch(admin + "/healthcheck", "{}")).as("James's own routes").isEqualTo("200");
          assertThat(fetch(admin + "/masqroute/queue", "{}")).isEqualTo("403");
          assertThat(fetch(admin + "/masqroute/flush", "{method: 'POST'}")).isEqualTo("403");
          assertThat(fetch(admin + remove, "{method: 'DELETE'}")).isEqualTo("TypeError");
          fetch(
              admin + "/masqroute/flush",
              "{method: 'POST', mode: 'no-cors', referrerPolicy: 'no-referrer'}");
        }
      }

      // Any site can give this machine a name of its own.
      browser.open(byName() + "/masqroute/");
      browser.awaitText("#mail-list", "bob@far.example", "deferred");
      browser.click("#flush");
      browser.awaitText("#toast", "Not done.", "IP address");
      assertThat(fetch("flush", "{headers: {'X-HTTP-Method-Override': 'POST'}}")).isEqualTo("403");
      assertThat(isp.arrivals()).isEmpty();

      browser.open(james.adminUrl() + "/masqroute/");
      browser.awaitText("#mail-list", "bob@far.example");
      browser.click("#flush");
      browser.awaitText("#mail-list", "No mail is waiting.");
      browser.awaitText("#routes", "1 delivered");
      assertThat(server.isAlive()).isTrue();
    } finally {
      site.stop(0);
    }
  }

  private ChildServer start() throws IOException, InterruptedException {
    ChildServer server = james.start("-XX:TieredStopAtLevel=1");
    MailSubmitter.submit(
        james.smtpPort(), "ann@host.test", "bob@far.example", "Subject: hi\r\n\r\nHi.\r\n");
    return server;
  }

  private String byName() {
    return james.adminUrl().replace("127.0.0.1", "james.test");
  }

  private String fetch(String address, String options) {
    return browser.eval(
        "fetch('" + address + "', " + options + ").then(r => r.status, e => e.name)");
  }

  private int statusOf(String method, String path) throws IOException, InterruptedException {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create(james.adminUrl() + path))
            .version(HttpClient.Version.HTTP_1_1)
            .method(method, HttpRequest.BodyPublishers.noBody())
            .build();
    return HttpClient.newHttpClient()
        .send(request, HttpResponse.BodyHandlers.discarding())
        .statusCode();
  }

  private static String jwt(KeyPair keys, boolean admin) throws GeneralSecurityException {
    Base64.Encoder base64 = Base64.getUrlEncoder().withoutPadding();
    String signed =
        base64.encodeToString("{\"alg\":\"RS256\"}".getBytes(UTF_8))
            + "."
            + base64.encodeToString(("{\"sub\":\"ann\",\"admin\":" + admin + "}").getBytes(UTF_8));
    Signature signature = Signature.getInstance("SHA256withRSA");
    signature.initSign(keys.getPrivate());
    signature.update(signed.getBytes(UTF_8));
    return signed + "." + base64.encodeToString(signature.sign());
  }
}
