package org.masqroute.internal.server.inbound;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.cli.Main;
import org.masqroute.internal.server.Client;
import org.masqroute.internal.server.ServeProcess;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.Certificates;
import org.masqroute.testing.SmtpPeer;

/** Logins and TLS. The PROXY protocol lets each client on loopback stand for one from elsewhere. */
class LoginsIT {
  private static final String TEXT = "Subject: s\r\n\r\nHello\r\n";
  private static final String PASSWORD = "sésame: open";
  private static final String LAN = "192.168.1.9";

  @TempDir static Path folder;
  private static SmtpPeer scans;
  private static SmtpPeer others;
  private static ServeProcess server;
  private static String tlsAddress;
  private static Path certificate;

  @BeforeAll
  static void start() throws IOException {
    scans = SmtpPeer.start();
    others = SmtpPeer.start();
    // The route of the manual's recipe.
    String recipe =
        Files.readString(Path.of("../docs/serve.md"))
            .replaceAll("(?s).*1-scans.route`:\n\n(.*?)\n\n.*", "$1");
    Files.writeString(
        folder.resolve("1-scans.route"),
        recipe.replace("smtp.corp.example:587", scans.hostAndPort()));
    Files.writeString(
        folder.resolve("2-all.route"), "mail_host = \"" + others.hostAndPort() + "\"");
    Files.writeString(
        Files.createDirectory(folder.resolve("james")).resolve("smtpserver.xml"),
        "<smtpservers><smtpserver><proxyRequired>true</proxyRequired></smtpserver></smtpservers>");
    certificate = folder.resolve("cert.pem");
    Certificates identity = Certificates.localhost();
    identity.writeCertificate(certificate);
    identity.writeKey(folder.resolve("key.pem"));
    passwd(PASSWORD, "printer");
    String options =
        "--route . --james-conf james --users users --allow 192.168.1.0/24 --max-clients 20"
            + " --listen 0 --listen 0 --listen-tls 0 --tls-cert cert.pem --tls-key key.pem";
    server = new ServeProcess(folder, (Object[]) options.split(" ")).start();
    tlsAddress = server.log().replaceAll("(?s).* smtps=(\\S+).*", "$1");
  }

  @AfterAll
  static void stop() throws IOException {
    server.close();
    scans.close();
    others.close();
    assertThat(server.log()).doesNotContain("same: open", base64(PASSWORD), "guess", " ERROR ");
  }

  private static void passwd(String password, String... words) {
    String[] all =
        Stream.concat(Stream.of("passwd", "--users", folder + "/users"), Stream.of(words))
            .toArray(String[]::new);
    InputStream in = new ByteArrayInputStream((password + "\n").getBytes(UTF_8));
    assertThat(Main.run(all, in, OutputStream.nullOutputStream(), System.err)).isZero();
  }

  private static Client from(String client, String address) throws IOException {
    Client session = new Client(address);
    session.write(("PROXY TCP4 " + client + " 127.0.0.1 1024 25\r\n").getBytes(US_ASCII));
    return session;
  }

  private static Client overTls(String client) throws Exception {
    return from(client, tlsAddress).secure(certificate).hello();
  }

  private static String base64(String text) {
    return Base64.getEncoder().encodeToString(text.getBytes(UTF_8));
  }

  private static String plain(String name, String password) {
    return "AUTH PLAIN " + base64("\0" + name + "\0" + password);
  }

  @Test
  void aStrangerRelaysOnlyAfterTlsAndALogin() throws Exception {
    try (Client client = from("192.0.2.1", server.smtpAddress())) {
      client.reply();
      assertThat(client.say("HELO")).startsWith("501 ");
      assertThat(client.say("EHLO x")).contains("STARTTLS").doesNotContain("AUTH");
      assertThat(client.say(plain("printer", PASSWORD))).startsWith("538 ");
      assertThat(client.say("MAIL FROM:a@box.lan")).startsWith("501 ");
      assertThat(client.send("a@box.lan", TEXT, "tls@far.example")).startsWith("550 5.7.1");
      // The second command stands for one that was put in on the way.
      assertThat(client.say("STARTTLS\r\nQUIT")).startsWith("220 ");
      client.secure(certificate);
      assertThat(client.say("MAIL FROM:<a@box.lan>")).startsWith("503 ");
      assertThat(client.say("EHLO x")).contains("AUTH PLAIN LOGIN").doesNotContain("STARTTLS");
      assertThat(client.say(plain("printer", PASSWORD))).startsWith("235 ");
      assertThat(client.send("a@box.lan", TEXT, "tls@far.example")).startsWith("250 ");
    }

    assertThat(arrivalFor(scans, "tls@far.example").header("Received"))
        .contains("[192.0.2.1]", "with ESMTPSA");
    assertThat(server.log()).contains("client=192.0.2.1 login=printer from=<a@box.lan>");
  }

  private static Arrival arrivalFor(SmtpPeer peer, String recipient) {
    return await()
        .until(
            () -> peer.arrivals().stream().filter(a -> a.to().contains(recipient)).findAny(),
            Optional::isPresent)
        .orElseThrow();
  }

  @Test
  void onTheLanOnlyThePrinterThatLogsInGetsItsAccount() throws IOException {
    try (Client client = from(LAN, server.smtpAddress()).hello()) {
      assertThat(client.say("MAIL FROM:<printer@box.lan> AUTH=printer")).startsWith("250 ");
      client.say("RCPT TO:<pc@far.example>");
      client.say("DATA");
      assertThat(client.say(TEXT + ".")).startsWith("250 ");
      assertThat(client.say("AUTH LOGIN")).isEqualTo("334 " + base64("Username:"));
      assertThat(client.say(base64("printer"))).isEqualTo("334 " + base64("Password:"));
      assertThat(client.say(base64(PASSWORD))).startsWith("235 ");
      assertThat(client.send("x@NPI3F2A", TEXT, "scan@far.example")).startsWith("250 ");
    }

    assertThat(arrivalFor(others, "pc@far.example").from()).isEqualTo("printer@box.lan");
    Arrival scan = arrivalFor(scans, "scan@far.example");
    assertThat(scan.from()).isEqualTo("scans@corp.example");
    assertThat(scan.header("From")).isEqualTo("Lobby scanner <scans@corp.example>");
  }

  @Test
  void aWrongPasswordIsLoggedAndSlowsEveryConnectionOfThatAddress() throws Exception {
    try (Client first = overTls("192.0.2.2");
        Client second = overTls("192.0.2.2")) {
      long start = System.nanoTime();
      assertThat(first.say(plain("guess", "guess"))).startsWith("535 ");
      first.write((plain("printer", "guess") + "\r\n").getBytes(US_ASCII));
      await()
          .until(() -> server.log().contains("client=192.0.2.2 login=printer status=login_failed"));

      assertThat(second.say(plain("printer", PASSWORD))).startsWith("235 ");

      assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofSeconds(3));
      assertThat(first.reply()).startsWith("535 ");
      assertThat(first.send("a@box.lan", TEXT, "bob@far.example")).startsWith("550 5.7.1");
    }
  }

  @Test
  void aFaultyExchangeLogsNobodyIn() throws Exception {
    try (Client client = overTls("192.0.2.3")) {
      assertThat(client.say("AUTH CRAM-MD5")).startsWith("504 ");
      assertThat(client.say("AUTH PLAIN !")).startsWith("501 ");
      assertThat(client.say("AUTH PLAIN =")).startsWith("501 ");
      assertThat(client.say("AUTH PLAIN")).startsWith("334");
      assertThat(client.say("*")).startsWith("501 ");
      assertThat(client.say("AUTH PLAIN " + base64("boss\0printer\0" + PASSWORD)))
          .startsWith("535 ");
      assertThat(client.send("a@box.lan", TEXT, "bob@far.example")).startsWith("550 5.7.1");
    }
  }

  @Test
  void aChangeOfTheUsersFileCountsAtTheNextLogin() throws Exception {
    passwd("one", "ann@home.example");
    assertThat(login("192.0.2.4", "ann@home.example", "one")).startsWith("235 ");
    passwd("two", "ann@home.example");
    assertThat(login("192.0.2.5", "ann@home.example", "one")).startsWith("535 ");
    assertThat(login("192.0.2.4", "ann@home.example", "two")).startsWith("235 ");
    passwd("", "--remove", "ann@home.example");
    assertThat(login("192.0.2.4", "ann@home.example", "two")).startsWith("535 ");

    Path away = Files.move(folder.resolve("users"), folder.resolve("away"));
    assertThat(login("192.0.2.6", "printer", PASSWORD)).startsWith("454 ");
    Files.move(away, folder.resolve("users"));
    assertThat(login("192.0.2.6", "printer", PASSWORD)).startsWith("235 ");
  }

  private static String login(String address, String name, String password) throws Exception {
    try (Client client = overTls(address)) {
      return client.say(plain(name, password));
    }
  }

  @Test
  void aRenewedCertificateIsUsedOnceItsKeyIsThereToo() throws Exception {
    Path old = Files.copy(certificate, folder.resolve("old.pem"));
    Certificates renewed = Certificates.localhost();

    renewed.writeCertificate(certificate);
    from(LAN, tlsAddress).secure(old).hello().close();
    assertThat(server.log()).contains("key.pem is not the key of the first certificate");

    renewed.writeKey(folder.resolve("key.pem"));
    overTls(LAN).close();
  }

  @Test
  void strangersCannotTakeThePlacesOfTheLan() throws IOException {
    String secondListener = server.log().replaceAll("(?s).* smtp=[^,]+,(\\S+).*", "$1");
    List<Client> clients = new ArrayList<>();
    List<String> greetings = new ArrayList<>();
    try {
      for (int i = 0; i < 22; i++) {
        clients.add(from(i < 21 ? "192.0.2.7" : LAN, secondListener));
        greetings.add(clients.get(i).reply());
      }
    } finally {
      for (Client client : clients) {
        client.close();
      }
    }

    assertThat(greetings.get(20)).startsWith("421 4.3.2");
    assertThat(greetings.get(21)).startsWith("220 ");
    await()
        .until(
            () -> {
              try (Client client = from("192.0.2.7", secondListener)) {
                return client.reply().startsWith("220 ");
              }
            });
  }
}
