package org.masqroute.packaging;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.Certificates;
import org.masqroute.testing.MailSubmitter;
import org.masqroute.testing.SmtpPeer;

/**
 * Runs the shell blocks of docs/recipes.md, with the unit's own command line. Only their folders,
 * hosts and ports are replaced, and this class stands in for systemd.
 */
class RecipesIT {
  private static final Path BIN = Path.of(System.getProperty("masqroute.launcher")).getParent();
  private static final Path SOURCES = ShellRun.ROOT.resolve("james-assembly/src");
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  @TempDir Path root;
  private final Certificates identity = Certificates.localhost();
  private final SmtpPeer isp =
      SmtpPeer.start()
          .startTls(identity)
          .account("office@isp.example", "the password")
          .account("scans@isp.example", "the scans password");
  private final SmtpPeer work =
      SmtpPeer.start().startTls(identity).account("archer@work.example", "the work password");
  private final Map<String, String> replacements = new LinkedHashMap<>();
  private int port25;
  private int port587;
  private Process server;

  @BeforeEach
  void install() throws IOException {
    try (ServerSocket one = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        ServerSocket two = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port25 = one.getLocalPort();
      port587 = two.getLocalPort();
    }
    identity.writeCertificate(root.resolve("provider.pem"));
    String smarthost = "\"%s\"\ntls_ca_file = \"" + root.resolve("provider.pem") + "\"";
    replacements.put("/etc/", root + "/etc/");
    replacements.put("/var/lib/", root + "/var/lib/");
    replacements.put("/opt/masqroute/bin", BIN.toString());
    replacements.put("\"smtp.isp.example:587\"", smarthost.formatted(isp.hostAndPort()));
    replacements.put("\"smtp.work.example:587\"", smarthost.formatted(work.hostAndPort()));
    replacements.put("127.0.0.1:25\"", "127.0.0.1:" + port25 + "\"");
    replacements.put("0.0.0.0:25 ", "127.0.0.1:" + port25 + " ");
    replacements.put("0.0.0.0:587 ", "127.0.0.1:" + port587 + " ");
    replacements.put("mail.lan", "localhost");

    Files.createDirectories(root.resolve("etc/default"));
    Files.writeString(
        root.resolve("etc/default/masqroute"),
        localize(Files.readString(SOURCES.resolve("debian/root/etc/default/masqroute"))));
    Files.writeString(root.resolve("etc/aliases"), "postmaster: root\n");
    // Only the real /etc/masqroute falls back on /etc/aliases.
    Files.createSymbolicLink(
        Files.createDirectory(root.resolve("etc/masqroute")).resolve("aliases"),
        root.resolve("etc/aliases"));
  }

  @AfterEach
  void stop() throws InterruptedException {
    if (server != null) {
      server.destroyForcibly().waitFor();
    }
    isp.close();
    work.close();
  }

  @Test
  void rootsMailReachesTheAdministrator() throws Exception {
    String output = follow("Root's mail");

    assertThat(output).contains("no errors, no warnings");
    Arrival mail = awaitMail(isp, 1);
    assertThat(mail.to()).containsExactly("admin@far.example");
    assertThat(mail.from()).isEqualTo("office@isp.example");
    assertThat(mail.header("From")).contains("office@isp.example");
    assertThat(mail.text()).endsWith("It works.\r\n");
  }

  @Test
  @Tag("external") // The recipe calls openssl.
  void onlyThePrinterUsesTheAccountForScans() throws Exception {
    follow("A LAN relay with a printer");
    String scan = "From: printer@lobby.lan\r\nX-Originating-IP: 192.168.1.9\r\n\r\nA scan\r\n";
    Files.writeString(
        root.resolve("printer.route"),
        """
        mail_host = "localhost:%d"
        resolve_list = byname
        tls = starttls
        tls_ca_file = "etc/masqroute/tls.crt"
        auth_login = printer
        auth_secret = "the printer password"
        """
            .formatted(port587));

    ShellRun.of(
            shell("masqroute send --route printer.route --from printer@lobby.lan bob@far.example"),
            scan)
        .succeeded();
    Arrival loggedIn = awaitMail(isp, 1);
    MailSubmitter.submit(port25, "printer@lobby.lan", "bob@far.example", scan);
    Arrival anonymous = awaitMail(isp, 2);

    assertThat(loggedIn.login()).isEqualTo(loggedIn.from()).isEqualTo("scans@isp.example");
    assertThat(loggedIn.header("From")).isEqualTo("Scanner <scans@isp.example>");
    assertThat(anonymous.login()).isEqualTo(anonymous.from()).isEqualTo("office@isp.example");
    assertThat(List.of(loggedIn.text(), anonymous.text()))
        .allSatisfy(text -> assertThat(text).doesNotContain("Received:", "192.168.", "lobby.lan"));
  }

  @Test
  void postfixsAccountsForEachSenderCarryOver() throws Exception {
    String output = follow("Coming from Postfix");

    for (String from : List.of("ann@home.lan", "ben@home.lan")) {
      MailSubmitter.submit(port25, from, "bob@far.example", "From: " + from + "\r\n\r\nHello\r\n");
    }

    assertThat(output).contains("goes by 1-work.route");
    Arrival ann = awaitMail(work, 1);
    assertThat(ann.header("From")).isEqualTo(ann.from()).isEqualTo("archer@work.example");
    Arrival ben = awaitMail(isp, 1);
    assertThat(ben.header("From")).isEqualTo(ben.from()).isEqualTo("office@isp.example");
  }

  @Test
  void nullmailersAdminAddressGetsAllLocalMail() throws Exception {
    follow("Coming from nullmailer");

    Arrival mail = awaitMail(isp, 1);
    assertThat(mail.to()).containsExactly("admin@far.example");
    assertThat(mail.from()).isEqualTo("office@isp.example");
  }

  /** Runs the recipe's blocks in turn, and returns what they printed. */
  private String follow(String title) throws Exception {
    String recipe =
        Stream.of(Files.readString(ShellRun.ROOT.resolve("docs/recipes.md")).split("\n## "))
            .filter(section -> section.startsWith(title + "\n"))
            .findFirst()
            .orElseThrow();
    List<String> blocks =
        Pattern.compile("(?s)```sh\n(.*?)```")
            .matcher(recipe)
            .results()
            .map(m -> m.group(1))
            .toList();
    StringBuilder output = new StringBuilder();
    for (String block : blocks) {
      String systemctl = "systemctl() { [ \"$*\" = 'restart masqroute' ] && touch restart; }\n";
      ShellRun run = ShellRun.of(shell(systemctl + localize(block)), "").succeeded();
      output.append(run.out()).append(run.err());
      if (Files.deleteIfExists(root.resolve("restart")) || (server == null && hasRoutes())) {
        restartServer();
      }
    }
    return output.toString();
  }

  private boolean hasRoutes() throws IOException {
    try (Stream<Path> files = Files.list(root.resolve("etc/masqroute"))) {
      return files.anyMatch(file -> file.toString().endsWith(".route"));
    }
  }

  private void restartServer() throws Exception {
    if (server != null) {
      server.destroy();
      await().atMost(PATIENCE).until(() -> !server.isAlive());
    }
    String command =
        Files.readAllLines(SOURCES.resolve("dist/share/systemd/masqroute.service")).stream()
            .filter(line -> line.startsWith("ExecStart="))
            .map(line -> line.substring("ExecStart=".length()))
            .findFirst()
            .orElseThrow();
    Path log = root.resolve("log");
    server =
        shell(localize(". /etc/default/masqroute; exec " + command))
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    await()
        .atMost(PATIENCE)
        .until(() -> !server.isAlive() || Files.readString(log).contains(" serving smtp="));
    assertThat(server.isAlive()).as(Files.readString(log)).isTrue();
  }

  private String localize(String text) {
    for (Map.Entry<String, String> replacement : replacements.entrySet()) {
      text = text.replace(replacement.getKey(), replacement.getValue());
    }
    return text;
  }

  private ProcessBuilder shell(String script) {
    ProcessBuilder shell = new ProcessBuilder("sh", "-ec", script).directory(root.toFile());
    Map<String, String> environment = shell.environment();
    environment.clear();
    environment.put("PATH", BIN + ":/usr/bin:/bin");
    environment.put("JAVA_HOME", System.getProperty("java.home"));
    environment.put("XDG_CONFIG_HOME", root + "/etc");
    environment.put("XDG_STATE_HOME", root + "/var/lib");
    return shell;
  }

  private static Arrival awaitMail(SmtpPeer smarthost, int number) {
    await().atMost(PATIENCE).until(() -> smarthost.arrivalCount() >= number);
    assertThat(smarthost.arrivals()).hasSize(number).allMatch(Arrival::tls);
    return smarthost.arrivals().get(number - 1);
  }
}
