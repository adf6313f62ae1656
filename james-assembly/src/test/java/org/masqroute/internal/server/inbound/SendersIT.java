package org.masqroute.internal.server.inbound;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.server.Client;
import org.masqroute.internal.server.ServeProcess;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;

/** What containers, printers and careless programs send, on a host with a container's name. */
class SendersIT {
  private static final String HOST = "3f2a9c0d11e4";
  private static final String TEXT = "Subject: s\r\n\r\nHello\r\n";

  @TempDir static Path folder;
  private static SmtpPeer far;
  private static ServeProcess server;
  private int earlier;

  @BeforeAll
  static void start() throws IOException {
    far = SmtpPeer.start().offers("PIPELINING", "8BITMIME", "SMTPUTF8", "DSN");
    Files.writeString(
        folder.resolve("a.route"),
        "mail_host = \"%s\"\nmap_return_path_addresses = \"cron: box@isp.example\"\n"
            .formatted(far.hostAndPort()));
    server = new ServeProcess(folder, "--route", "a.route", "--host-name", HOST).start();
  }

  @AfterAll
  static void stop() {
    server.close();
    far.close();
  }

  @BeforeEach
  void forgetEarlierMail() {
    far.behave();
    server.awaitEmpty();
    earlier = far.arrivalCount();
  }

  private Arrival arrival() {
    await().until(() -> far.arrivalCount() > earlier);
    return far.arrivals().get(earlier);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          MAIL FROM:<cron@3f2a9c0d11e4>       | box@isp.example
          MAIL FROM:<cron>                    | box@isp.example
          MAIL FROM:<cron@(none)>             | box@isp.example
          MAIL FROM:<nas@my_nas.lan>          | nas@my_nas.lan
          MAIL FROM:a@box.lan                 | a@box.lan
          MAIL FROM: a@box.lan AUTH=<> SIZE=9 | a@box.lan
          mail from : <<a@box.lan.>>          | a@box.lan
          MAIL FROM:"UPS <1>" <ups@box.lan>   | ups@box.lan
          MAIL FROM:<Front Desk@box.lan>      | "Front Desk"@box.lan
          MAIL FROM:<LAB\\scan@box.lan>        | "LAB\\\\scan"@box.lan
          MAIL FROM:<ann@a.example@printer>   | "ann@a.example"@printer
          MAIL FROM:<@relay.lan:a@box.lan>    | a@box.lan
          MAIL FROM:<a..b@[IPv6:fd00::1]>     | a..b@[IPv6:fd00::1]
          MAIL FROM:<a@bücher.example>        | a@xn--bcher-kva.example
          MAIL FROM:                          | ''
          """)
  void aSenderReachesTheRoutesHoweverItIsWritten(String command, String sent) throws IOException {
    try (Client client = new Client(server.smtpAddress())) {
      client.reply();
      assertThat(client.say("HELO")).startsWith("250 ");
      assertThat(client.say(command)).startsWith("250 ");
      assertThat(client.say("RCPT TO: bob@far.example")).startsWith("250 ");
      client.say("DATA");
      assertThat(client.say(TEXT + ".")).startsWith("250 ");
    }

    assertThat(arrival().from()).isEqualTo(sent);
    assertThat(arrival().to()).containsExactly("bob@far.example");
  }

  @Test
  void eachRecipientKeepsItsSpellingAndItsOwnParameters() throws IOException {
    try (Client client = server.connect()) {
      client.say("MAIL FROM:<a@box.lan> SMTPUTF8");
      for (String path :
          List.of(
              "<Bob@far.example> NOTIFY=NEVER ORCPT=RFC822;o@old.example",
              "<bob@far.example> notify=success",
              "<BOB@far.example>",
              "<bob@bücher.example> ORCPT=x400;G+3Dbob",
              "<zoë@my_lab.9x>")) {
        assertThat(client.say("RCPT TO:" + path)).startsWith("250 ");
      }
      client.say("DATA");
      assertThat(client.say(TEXT + ".")).startsWith("250 ");
    }

    assertThat(arrival().to())
        .containsExactly(
            "Bob@far.example",
            "bob@far.example",
            "BOB@far.example",
            "bob@xn--bcher-kva.example",
            "zoë@my_lab.9x");
    List<String> parameters = arrival().rcptParameters();
    assertThat(parameters.get(0))
        .contains("NOTIFY=NEVER")
        .containsIgnoringCase("ORCPT=rfc822;o@old.example");
    assertThat(parameters.get(1)).contains("NOTIFY=SUCCESS").doesNotContain("old.example");
    assertThat(parameters.get(2)).doesNotContain("NOTIFY");
    assertThat(parameters.get(3)).contains("ORCPT=x400;G+3Dbob");
  }

  @Test
  void aBounceGoesToTheRealAddressOfASenderThatJamesWouldRefuse() throws IOException {
    far.reply(SmtpPeer.Step.RCPT, to -> to.startsWith("nobody") ? "550 5.1.1 no" : null);

    server.submit("nas@my_nas.lan", TEXT, "nobody@4far");

    assertThat(arrival().to()).containsExactly("nas@my_nas.lan");
    assertThat(arrival().text()).contains("nobody@4far").doesNotContain("masqroute.invalid");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 5000})
  void missingHeadersAndDomainsAreAddedAndTheLogSaysSo(int lines) throws IOException {
    String body = ("x".repeat(70) + "\r\n").repeat(lines);

    server.submit("ups@box.lan", "To: root (Admin)\r\n\r\n" + body, "bob@far.example");

    Arrival mail = arrival();
    assertThat(mail.text()).startsWith("Received: ").endsWith("\r\n\r\n" + body);
    assertThat(mail.header("From")).isEqualTo("ups@box.lan");
    assertThat(mail.header("To")).isEqualTo("root@" + HOST + " (Admin)");
    assertThat(mail.header("Date")).isNotNull();
    String id = mail.header("Received").replaceAll("(?s).* id (\\w+);.*", "$1");
    assertThat(server.log())
        .contains(
            "mail=%s client=127.0.0.1 from=<ups@box.lan> size=%d recipients=1 message_id=%s"
                    .formatted(id, mail.data().length, mail.header("Message-ID"))
                + " status=accepted completed=To,Message-ID,Date,From\n");
  }

  @Test
  void blindCopiesStayBlindAndCronGetsADomain() throws IOException {
    server.submit(
        "a@box.lan",
        "From: root (Cron Daemon)\r\nResent-Bcc: eve@far.example\r\nBCC: eve@far.example,\r\n eve@b.example\r\n"
            + TEXT,
        "bob@far.example");

    assertThat(arrival().header("From")).isEqualTo("root@" + HOST + " (Cron Daemon)");
    assertThat(arrival().text()).doesNotContain("eve@").endsWith(TEXT);
  }

  @Test
  void aSignedMailIsNotCompleted() throws IOException {
    String signed = "DKIM-Signature: v=1; h=from:to\r\nFrom: root\r\nTo: root\r\n\r\nHello\r\n";

    server.submit("a@box.lan", signed, "bob@far.example");

    assertThat(arrival().text())
        .matches("Received: .*\r\n\t.*\r\n\t.*\r\n" + Pattern.quote(signed));
  }

  @Test
  void aClientThatSendsAllAtOnceAndClosesGetsEveryReplyInOrder() throws IOException {
    String mail = "MAIL FROM:<a@box.lan>\r\nRCPT TO:<bob@far.example>\r\nDATA\r\n" + TEXT + ".\r\n";
    try (Client client = new Client(server.smtpAddress())) {
      client.write((mail + "x".repeat(20_000) + "\r\n" + mail).getBytes(US_ASCII));

      assertThat(client.finish())
          .map(line -> line.substring(0, 3))
          .containsExactly("220", "250", "250", "354", "250", "500", "250", "250", "354", "250");
    }
    await().until(() -> far.arrivalCount() == earlier + 2);
  }

  @Test
  void noRunOfCommandsGetsAnythingButReplies() throws IOException {
    List<String> pieces =
        List.of(
            "\r\nEHLO ",
            "\r\nHELO ",
            "\r\nMAIL FROM:",
            "\r\nRCPT TO:",
            "\r\nDATA\r\n",
            "\r\n.\r\n",
            "\r\nRSET",
            "\r\nAUTH PLAIN ",
            "\r\nSTARTTLS",
            "\r\nVRFY ",
            "<a@far.example>",
            "<a@far.example>",
            "<",
            ">",
            "\"",
            "@",
            " ",
            "\r",
            "\n",
            "\0",
            "ü",
            " SIZE=",
            " ENVID=+",
            " NOTIFY=NEVER",
            " ORCPT=",
            "9",
            ";",
            "\\");
    Random random = new Random(1);
    for (int run = 0; run < 300; run++) {
      StringBuilder input = new StringBuilder();
      random.ints(60, 0, pieces.size()).forEach(i -> input.append(pieces.get(i)));
      try (Client client = new Client(server.smtpAddress())) {
        client.write(input.toString().getBytes(UTF_8));

        assertThat(client.finish())
            .as("%s", input)
            .allMatch(line -> line.matches("[235]\\d\\d[ -][ -~]*"));
      }
    }
    assertThat(server.log()).doesNotContain(" ERROR ");
  }

  @Test
  void thousandsOfClientsThatStallInDataAreLimitedAndTheServerStaysUp() throws IOException {
    byte[] part = ("x".repeat(88) + "\r\n").repeat(1000).getBytes(US_ASCII);
    List<Client> stalled = new ArrayList<>();
    int turnedAway = 0;
    try {
      for (int i = 0; i < 2500; i++) {
        Client client = new Client(server.smtpAddress());
        if (client.reply().startsWith("421 4.3.2")) {
          turnedAway++;
          client.close();
        } else {
          stalled.add(client);
          client.begin("a@box.lan", "bob@far.example");
          client.write(part);
        }
      }
      assertThat(stalled).hasSizeBetween(990, 1000);
      assertThat(turnedAway).isGreaterThanOrEqualTo(1500);
      assertThat(stalled.get(stalled.size() - 1).say(".")).startsWith("250 ");
      assertThat(arrival().text()).endsWith(new String(part, US_ASCII));
    } finally {
      for (Client client : stalled) {
        client.close();
      }
    }

    await().untilAsserted(() -> assertThat(server.data().resolve("tmp")).isEmptyDirectory());
    server.submit("a@box.lan", TEXT, "bob@far.example");
  }
}
