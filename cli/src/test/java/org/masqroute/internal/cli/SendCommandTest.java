package org.masqroute.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;

class SendCommandTest {
  private static final String MAIL = "Subject: x\n\nbody\n";

  @TempDir Path folder;
  private final SmtpPeer isp = SmtpPeer.start();
  private String routes = "permanent_routes";

  @BeforeEach
  void writeRoute() throws IOException {
    route("");
  }

  @AfterEach
  void stop() {
    isp.close();
  }

  private void route(String more) throws IOException {
    Files.writeString(
        folder.resolve("isp.route"), "mail_host = \"" + isp.hostAndPort() + "\"\n" + more);
  }

  private CommandRun send(String message, String... more) throws IOException {
    Path conf =
        Files.writeString(
            folder.resolve("masqmail.conf"),
            "host_name = host.test\n" + routes + " = \"" + folder.resolve("isp.route") + "\"\n");
    List<String> args =
        new ArrayList<>(List.of("send", "--conf", conf.toString(), "--from", "ann"));
    args.addAll(List.of(more));
    return CommandRun.withInput(message, args.toArray(String[]::new));
  }

  private Arrival arrival() {
    assertThat(isp.arrivals()).hasSize(1);
    return isp.arrivals().get(0);
  }

  private static List<String> outcomes(CommandRun run) throws IOException {
    List<String> outcomes = new ArrayList<>();
    for (JsonNode entry : new ObjectMapper().readTree(run.out()).get("recipients")) {
      outcomes.add(entry.get("address").asText() + " " + entry.get("outcome").asText());
    }
    return outcomes;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "Subject: x\r\n\r\nbody\r\n",
        "Subject: x\r\rbody\r",
        "Subject: x\n\r\nbody",
        "From ann@host.test Mon Jan  1 10:00:00 2024\nSubject: x\n\nbody\n",
        "\uFEFFSubject: x\n\nbody\n",
        "Bcc: eve@far.example\nSubject: x\n\nbody\n"
      })
  void theSameMailArrivesHoweverItWasSaved(String message) throws IOException {
    assertThat(send(message, "bob@far.example").status()).isZero();

    assertThat(arrival().text()).isEqualTo("Subject: x\r\n\r\nbody\r\n");
    assertThat(arrival().from()).isEqualTo("ann@host.test");
  }

  @Test
  void aMailWithoutABodyIsDelivered() throws IOException {
    send("From : ann@host.test", "bob@far.example");

    assertThat(arrival().text()).isEqualTo("From : ann@host.test\r\n\r\n");
  }

  @Test
  void aMailTooLargeForMemoryArrivesWhole() throws IOException {
    String message = "Subject: x\r\n\r\n" + ".0123456789 ü\r\n".repeat(200_000);

    send(message, "bob@far.example");

    assertThat(arrival().text().equals(message)).isTrue();
  }

  @Test
  void aRawSubjectStaysRawOnlyWhereTheServerTakesIt() throws IOException {
    isp.offers("8BITMIME", "SMTPUTF8");
    send("Subject: Grüße\n\n", "bob@far.example");
    isp.offers("8BITMIME");
    send("Subject: Grüße\n\n", "bob@far.example");

    assertThat(isp.arrivals())
        .map(mail -> mail.header("Subject"))
        .containsExactly("Grüße", "=?UTF-8?B?R3LDvMOfZQ==?=");
  }

  @Test
  void oddRecipientsAffectOnlyThemselves() throws IOException {
    CommandRun run =
        send(
            MAIL,
            "--json",
            "a@b>\r\nRCPT TO:<eve@far.example",
            "",
            "@/etc/passwd",
            "-v@far.example",
            "\"x y\"@far.example",
            "root");

    assertThat(outcomes(run))
        .containsExactly(
            "a@b>\r\nRCPT TO:<eve@far.example failed",
            " failed",
            "@/etc/passwd failed",
            "-v@far.example delivered",
            "\"x y\"@far.example delivered",
            "root unrouted");
    assertThat(run.status()).isEqualTo(69);
    assertThat(arrival().to()).containsExactly("-v@far.example", "\"x y\"@far.example");
  }

  @Test
  void aRecipientGetsOneCopyAndEachSpellingOneLine() throws IOException {
    CommandRun run =
        send(
            MAIL,
            "--json",
            "bob@far.example",
            "bob@far.example",
            "<bob@FAR.example>",
            "Bob@far.example");

    assertThat(outcomes(run))
        .containsExactly(
            "bob@far.example delivered",
            "<bob@FAR.example> delivered",
            "Bob@far.example delivered");
    assertThat(arrival().to()).containsExactly("bob@far.example", "Bob@far.example");
  }

  @Test
  void theTextNamesOutcomeRouteAndReply() throws IOException {
    isp.reply(SmtpPeer.Step.RCPT, "451 4.3.0 busy");

    CommandRun run = send(MAIL, "bob@far.example");

    assertThat(run.out())
        .startsWith("bob@far.example: deferred (isp.route)\n  ")
        .contains("451 4.3.0 busy");
    assertThat(run.status()).isEqualTo(75);
  }

  @Test
  void verboseShowsTheDialogueWithoutTheSecret() throws IOException {
    isp.account("ann", "hunter2").mechanisms("LOGIN");
    route("auth_login = ann\nauth_secret = hunter2\n");

    CommandRun run = send(MAIL, "--verbose", "--json", "bob@far.example");

    assertThat(outcomes(run)).containsExactly("bob@far.example delivered");
    assertThat(run.err())
        .contains("MAIL FROM:<ann@host.test>")
        .doesNotContain("hunter2", "aHVudGVyMg");
  }

  @Test
  void connectionStandsInForTheQuery() throws IOException {
    routes = "query_routes.office";

    assertThat(send(MAIL, "bob@far.example").status()).isEqualTo(75);
    assertThat(send(MAIL, "--connection", "ofice", "bob@far.example").err())
        .contains("no routes are listed");
    assertThat(send(MAIL, "--connection", "office", "bob@far.example").status()).isZero();
  }

  @Test
  void timeoutEndsTheWaitForASilentServer() throws IOException {
    isp.reply(SmtpPeer.Step.GREETING, SmtpPeer.STALL);

    assertThat(send(MAIL, "--timeout", "1", "bob@far.example").status()).isEqualTo(75);
  }

  @Test
  void aHeaderBlockPastTheLimitIsRefusedByName() throws IOException {
    CommandRun run = send("X: y\n".repeat(300_000), "bob@far.example");

    assertThat(run.status()).isEqualTo(69);
    assertThat(run.err()).contains("1 MiB");
    assertThat(isp.connections()).isZero();
  }
}
