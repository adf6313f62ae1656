package org.masqroute.internal.server;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.testing.SmtpPeer;

/** The ways to start a server: the demo, James's own files, and input that it refuses. */
class StartIT {
  @TempDir Path folder;

  @BeforeEach
  void writeARoute() throws IOException {
    Files.writeString(folder.resolve("a.route"), "pipe = \"/bin/false\"\n");
  }

  private String refusal(int exit, Object... options) throws IOException {
    try (ServeProcess server = new ServeProcess(folder, options).launch()) {
      assertThat(server.awaitExit()).as(server.log()).isEqualTo(exit);
      return server.log();
    }
  }

  @Test
  void theDemoShowsChoiceRewritingAndFailOverOnOneScreen() throws Exception {
    try (ServeProcess demo = new ServeProcess(folder, "--demo").launch()) {
      await().until(() -> demo.out().contains("Ctrl-C"));
      assertThat(demo.out())
          .containsSubsequence(
              "work.route  delivered  <ann.lee@corp.example>",
              "From: Ann Lee <ann.lee@corp.example>",
              "home.route  delivered  <ben@isp.example>",
              "work.route  deferred   451",
              "home.route  delivered  <ann@isp.example>");
      assertThat(demo.out().lines()).hasSizeLessThan(25).allMatch(line -> !line.contains("\t"));

      try (Client client =
          new Client(new DataFolder(demo.data()).smtpAddress().orElseThrow()).hello()) {
        client.send("me@laptop.lan", "From: me@laptop.lan\r\n\r\nHi\r\n", "bob@far.example");
      }
      await().until(() -> demo.out().contains("From: me@isp.example"));
      assertThat(demo.terminate()).isZero();
      assertThat(demo.log()).isEmpty();
    }
  }

  /** The PROXY protocol lets a client on loopback stand for one from elsewhere. */
  @Test
  void takesJamesOwnFilesAndRelaysOnlyForAllowedNetworks() throws Exception {
    Path conf = Files.createDirectory(folder.resolve("james"));
    Files.writeString(
        conf.resolve("smtpserver.xml"),
        "<smtpservers><smtpserver><proxyRequired>true</proxyRequired></smtpserver></smtpservers>");
    Files.writeString(
        conf.resolve("mailetcontainer.xml"),
        """
        <mailetcontainer><processors>
          <processor state="root">
            <mailet match="All" class="ToProcessor"><processor>transport</processor></mailet>
          </processor>
          <processor state="transport">
            <mailet match="All" class="RemoveMimeHeader"><name>bcc</name></mailet>
            <mailet match="All" class="SetMimeHeader"><name>X-Seen</name><value>yes</value></mailet>
            <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
              <bounceProcessor>bounces</bounceProcessor>
            </mailet>
          </processor>
          <processor state="bounces"><mailet match="All" class="DSNBounce"/></processor>
          <processor state="error"><mailet match="All" class="Null"/></processor>
        </processors></mailetcontainer>
        """);
    try (SmtpPeer far = SmtpPeer.start();
        ServeProcess server =
            new ServeProcess(
                folder,
                "--route",
                "a.route",
                "--james-conf",
                "james",
                "--allow",
                "192.0.2.0/25",
                "--allow",
                "2001:db8::/48",
                "--max-message-size",
                "1K")) {
      far.reply(SmtpPeer.Step.RCPT, to -> to.startsWith("nobody") ? "550 5.1.1 no" : null);
      Files.writeString(folder.resolve("a.route"), "mail_host = \"" + far.hostAndPort() + "\"");
      server.start();
      String mail = "Subject: s\r\n\r\nHello\r\n";

      assertThat(send(server, "192.0.2.128", mail, "bob@far.example")).startsWith("550 5.7.1");
      assertThat(send(server, "192.0.2.128", mail, "postmaster@localhost")).startsWith("550 5.7.1");
      assertThat(send(server, "2001:db8:1::1", mail, "bob@far.example")).startsWith("550 5.7.1");
      assertThat(send(server, "192.0.2.127", mail.repeat(50), "bob@far.example"))
          .isEqualTo("552 5.3.4 The message is larger than the limit of 1024 bytes");
      assertThat(send(server, "192.0.2.127", mail, "bob@far.example")).startsWith("250 ");
      assertThat(send(server, "2001:db8::1", mail, "nobody@far.example")).startsWith("250 ");

      await().until(() -> far.arrivalCount() == 2);
      assertThat(far.arrivals())
          .anySatisfy(
              arrival ->
                  assertThat(arrival.from() + arrival.header("X-Seen"))
                      .isEqualTo("ann@lan.exampleyes"))
          .anySatisfy(
              arrival -> assertThat(arrival.text()).contains("delivery-status", "550 5.1.1 no"));
    }
  }

  private static String send(ServeProcess server, String client, String mail, String recipient)
      throws IOException {
    try (Client session = new Client(server.smtpAddress())) {
      String ends =
          client.contains(":") ? "TCP6 " + client + " ::1" : "TCP4 " + client + " 127.0.0.1";
      session.write(("PROXY " + ends + " 1024 25\r\n").getBytes(US_ASCII));
      return session.hello().send("ann@lan.example", mail, recipient);
    }
  }

  @Test
  void aFaultyRouteFileStopsTheStartBeforeAnythingIsWritten() throws IOException {
    Files.writeString(folder.resolve("a.route"), "\nmailhost = \"x\"\n");

    assertThat(refusal(78, "--route", "a.route")).contains("a.route:2: unknown key \"mailhost\"");
    assertThat(folder.resolve("data")).doesNotExist();
  }

  @Test
  void aDataFolderOfANewerReleaseIsRefused() throws IOException {
    Files.writeString(Files.createDirectory(folder.resolve("data")).resolve("format"), "3\n");

    assertThat(refusal(78, "--route", "a.route")).hasLineCount(1).contains("format 3", "newer");
  }

  @Test
  void aFaultThatOnlyJamesFindsIsOneLineToo() throws IOException {
    assertThat(refusal(78, "--route", "a.route", "--delay-time", "soon"))
        .hasLineCount(1)
        .contains("\"soon\" is not a time");
  }

  @Test
  void soIsAFaultInAnOwnSmtpServerFile() throws IOException {
    Files.writeString(
        Files.createDirectory(folder.resolve("james")).resolve("smtpserver.xml"),
        """
        <smtpservers><smtpserver><tls startTLS="true">
          <keystore>file://conf/absent.p12</keystore><secret>sesame</secret>
        </tls></smtpserver></smtpservers>
        """);

    assertThat(refusal(78, "--route", "a.route", "--james-conf", "james"))
        .hasLineCount(1)
        .contains("absent.p12")
        .doesNotContain("sesame");
  }

  @ParameterizedTest
  @CsvSource({
    "--listen, ::1:25, [::1]:2525",
    "--admin, 127.0.0.1:70000, 127.0.0.1:2525",
    "--allow, 10.0.0.0/33, 192.168.1.0/24",
    "--max-message-size, 2G, 25M",
    "--broker, mq.example, tcp://HOST:PORT"
  })
  void aFaultyOptionGetsAnExample(String option, String value, String example) throws IOException {
    assertThat(refusal(64, "--route", "a.route", option, value)).contains(option + ": ", example);
  }
}
