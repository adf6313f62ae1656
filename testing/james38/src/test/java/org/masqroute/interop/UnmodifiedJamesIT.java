package org.masqroute.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.MailSubmitter;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;
import org.masqroute.testing.TokenPeer;

/** James 3.8.1's published memory app in a JVM of its own, with only our jar added. */
class UnmodifiedJamesIT {
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final String QUICK_START = "-XX:TieredStopAtLevel=1";
  private static final String MAILETS =
      """
      <mailet match="org.masqroute.matchers.RouteMatches=work.route" class="ToProcessor">
        <processor>work</processor>
      </mailet>
      <mailet match="HostIs=host.test" class="ToProcessor"><processor>gateway</processor></mailet>
      <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
        <routes>down.route; oauth.route; file://conf/first.route, second.route</routes>
        <bounceProcessor>bounces</bounceProcessor>
      </mailet>
      """;
  private static final String PROCESSORS =
      """
      <processor state="work">
        <mailet match="All" class="org.masqroute.mailets.RouteRewrite">
          <route>work.route</route>
        </mailet>
        <mailet match="All" class="ToProcessor"><processor>gateway</processor></mailet>
      </processor>
      <processor state="gateway">
        <mailet match="All" class="RemoteDelivery"><gateway>%s</gateway></mailet>
      </processor>
      <processor state="bounces">
        <mailet match="All" class="DSNBounce"><passThrough>false</passThrough></mailet>
      </processor>
      """;

  @TempDir static Path folder;
  private static SmtpPeer gateway;
  private static SmtpPeer down;
  private static SmtpPeer first;
  private static SmtpPeer second;
  private static SmtpPeer withOAuth;
  private static TokenPeer tokens;
  private static StockJames james;
  private static ChildServer server;

  @BeforeAll
  static void startJames() throws Exception {
    gateway = SmtpPeer.start();
    down = SmtpPeer.start().reply(Step.GREETING, "421 4.3.2 closed for repairs");
    first =
        SmtpPeer.start()
            .reply(
                Step.RCPT,
                to -> to.startsWith("nobody@") ? "550 5.1.1 no such user" : "451 4.2.0 later");
    second = SmtpPeer.start();
    withOAuth = SmtpPeer.start();
    tokens = TokenPeer.start();
    james =
        new StockJames(
                folder.resolve("james"), MAILETS, PROCESSORS.formatted(gateway.hostAndPort()))
            .install(Build.extension("james38"))
            .write(
                "work.route",
                """
                allowed_senders = "wendy@host.test"
                map_return_path_addresses = "wendy: w.wright@work.example"
                map_h_from_addresses = "wendy: Wendy Wright <w.wright@work.example>"
                """)
            .write(
                "down.route",
                route(down, "down.example") + "allowed_recipients = *@down.example\nlast_route = 1")
            .write(
                "first.route",
                route(first, "first.example") + "set_h_reply_to_domain = first.example")
            .write(
                "oauth.route", tokens.route(withOAuth, "olga") + "allowed_senders = olga@host.test")
            .write("oauth.token", tokens.grant())
            .write("second.route", route(second, "second.example"));
    server = james.start(QUICK_START);
  }

  private static String route(SmtpPeer host, String domain) {
    return """
        mail_host = "%s"
        set_return_path_domain = %2$s
        set_h_from_domain = %2$s
        """
        .formatted(host.hostAndPort(), domain);
  }

  @AfterAll
  static void stopJames() throws Exception {
    for (AutoCloseable part :
        new AutoCloseable[] {server, gateway, down, first, second, withOAuth, tokens}) {
      if (part != null) {
        part.close();
      }
    }
  }

  @Test
  void routeMatchesAndRouteRewriteFeedStockRemoteDelivery() throws IOException {
    submit("wendy@host.test", "customer@far.example", "offer");

    Arrival mail = arrival(gateway, "customer@far.example");

    assertThat(mail.from()).isEqualTo("w.wright@work.example");
    assertThat(mail.header("From")).isEqualTo("Wendy Wright <w.wright@work.example>");
  }

  @Test
  void routeDeliveryFailsOverToARouteThatRewritesTheOriginal() throws IOException {
    submit("ann@host.test", "bob@far.example", "hello");

    Arrival mail = arrival(second, "bob@far.example");

    assertThat(first.commands()).contains("RCPT TO:<bob@far.example>");
    assertThat(mail.from()).isEqualTo("ann@second.example");
    assertThat(mail.header("From")).isEqualTo("ann@second.example");
    assertThat(mail.header("Reply-To")).isEqualTo("ann@host.test");
    assertThat(mail.text()).endsWith("\r\n\r\nGrüße  \r\n");
  }

  @Test
  void jamesSpoilsARawEightBitHeaderBeforeWeSeeIt() throws IOException {
    submit("ann@host.test", "umlaut@far.example", "Grüße");

    assertThat(arrival(second, "umlaut@far.example").header("Subject")).isEqualTo("Gr????e");
  }

  @Test
  void jamesOwnDsnBounceTellsTheOriginalSenderOfARefusal() throws IOException {
    submit("carl@host.test", "nobody@far.example", "lost");

    Arrival bounce = arrival(gateway, "carl@host.test");

    assertThat(bounce.from()).isEmpty();
    assertThat(bounce.text())
        .contains("Final-Recipient: rfc822; nobody@far.example", "Action: failed")
        .contains("Diagnostic-Code: smtp; 550 5.1.1 no such user");
  }

  @Test
  void adminRoutesAndHealthCheckFollowARouteThroughItsTrouble() throws Exception {
    submit("ann@host.test", "dora@down.example", "waiting");

    await().atMost(PATIENCE).until(() -> health().equals("degraded"));
    assertThat(masqroute("status")).contains("down.route", "paused", "closed for repairs");
    await()
        .atMost(PATIENCE)
        .untilAsserted(() -> assertThat(masqroute("queue")).contains("dora@down.example"));
    down.behave();
    masqroute("flush");

    assertThat(arrival(down, "dora@down.example").from()).isEqualTo("ann@down.example");
    await().atMost(PATIENCE).until(() -> health().equals("healthy"));
  }

  @Test
  void aRouteRenewsItsOAuthTokenWithTheLibraryInsideTheJar() throws IOException {
    submit("olga@host.test", "oauth@far.example", "hello");

    assertThat(arrival(withOAuth, "oauth@far.example").login()).isEqualTo("olga");
    assertThat(james.conf().resolve("oauth.token")).content().contains(tokens.grants());
  }

  @Test
  void theJarForJames39NamesTheRightOne() throws IOException {
    StockJames wrong =
        new StockJames(folder.resolve("wrong"), MAILETS, "").install(Build.extension("james39"));

    assertThatThrownBy(() -> wrong.start(QUICK_START).close())
        .hasMessageContaining(
            "%s does not fit this James: replace it in extensions-jars with %s",
            Build.extension("james39").getFileName(), Build.extension("james38").getFileName());
  }

  private static void submit(String from, String to, String subject) throws IOException {
    String message =
        "From: %1$s\r\nReply-To: %1$s\r\nSubject: %2$s\r\n\r\nGrüße  \r\n".formatted(from, subject);
    MailSubmitter.submit(james.smtpPort(), from, to, message);
  }

  private static Arrival arrival(SmtpPeer peer, String to) {
    return await()
        .atMost(PATIENCE)
        .until(
            () -> peer.arrivals().stream().filter(mail -> mail.to().contains(to)).findFirst(),
            Optional::isPresent)
        .orElseThrow();
  }

  private static String health() throws Exception {
    return new WebAdmin(james).call("GET", "/healthcheck/checks/masqroute").path("status").asText();
  }

  private static String masqroute(String command) throws Exception {
    Process process =
        new ProcessBuilder(Build.launcher().toString(), command, "--admin", james.adminUrl())
            .redirectErrorStream(true)
            .start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output;
  }
}
