package org.masqroute.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.cli.send.SendCommand;
import org.masqroute.testing.SmtpPeer;

/** {@code send} in a JVM of its own, under the C locale and with a small heap. */
@Timeout(300)
class SendProcessTest {
  private static final String MAIL =
      "From: Ann <ann@home.lan>\nSubject:  Grüße,\n\tvoilà \nContent-Type: text/plain; charset=UTF-8\n\n.Köln  \n\n";

  @TempDir Path folder;
  private final SmtpPeer isp = SmtpPeer.start();

  @AfterEach
  void stop() {
    isp.close();
  }

  private Process startSend(String route, String recipient, String... jvmOptions)
      throws IOException {
    Files.writeString(
        folder.resolve("isp.route"), "mail_host = \"" + isp.hostAndPort() + "\"\n" + route);
    Files.createDirectory(folder.resolve("tmp"));
    // The shell makes the recipient's bytes, whatever the locale of this JVM is.
    List<String> command =
        new ArrayList<>(List.of("sh", "-c", "exec \"$@\" \"$(printf '" + recipient + "')\"", "sh"));
    command.addAll(
        List.of(System.getProperty("java.home") + "/bin/java", "-Xmx24m", "-Djava.io.tmpdir=tmp"));
    command.addAll(List.of(jvmOptions));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), Main.class.getName()));
    command.addAll(List.of("send", "--route", "isp.route", "--from", "ann@home.lan"));
    ProcessBuilder builder = new ProcessBuilder(command).directory(folder.toFile());
    builder.environment().put("LC_ALL", "C");
    return builder
        .redirectErrorStream(true)
        .redirectOutput(folder.resolve("output").toFile())
        .start();
  }

  private void feed(Process send, String head, String line, int lines) throws Exception {
    try (OutputStream in = send.getOutputStream()) {
      in.write(head.getBytes(UTF_8));
      byte[] bytes = line.getBytes(UTF_8);
      for (int i = 0; i < lines; i++) {
        in.write(bytes);
      }
    }
    int status = send.waitFor();
    assertThat(status).as(Files.readString(folder.resolve("output"))).isZero();
  }

  /** The route's keys for signing. The public key goes to the file {@code record}. */
  private String signing() throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
    generator.initialize(2048);
    KeyPair keys = generator.generateKeyPair();
    Base64.Encoder base64 = Base64.getEncoder();
    Files.writeString(
        folder.resolve("record"),
        "v=DKIM1; p=" + base64.encodeToString(keys.getPublic().getEncoded()));
    Path key =
        Files.writeString(
            folder.resolve("key"),
            "-----BEGIN PRIVATE KEY-----\n"
                + base64.encodeToString(keys.getPrivate().getEncoded())
                + "\n-----END PRIVATE KEY-----\n");
    return "dkim_domain = isp.example\ndkim_selector = s1\ndkim_key_file = \"" + key + "\"\n";
  }

  @Test
  void loadsNeitherJamesNorJacksonAndKeepsLettersOutsideAscii() throws Exception {
    isp.offers("8BITMIME", "SMTPUTF8");
    boolean linux = Files.exists(Path.of("/proc/self/cmdline"));

    feed(
        startSend(
            "",
            linux ? "j\\303\\266rg@far.example" : "bob@far.example",
            "-Xlog:class+load:file=classes"),
        MAIL,
        "",
        0);

    assertThat(isp.arrivals().get(0).to())
        .containsExactly(linux ? "jörg@far.example" : "bob@far.example");
    assertThat(Files.readAllLines(folder.resolve("classes")))
        .anyMatch(line -> line.contains(SendCommand.class.getName()))
        .noneMatch(
            line ->
                line.matches(
                    ".* (org.apache.james.(?!mime4j)|org.apache.mailet|com.fasterxml|com.google.inject|com.nimbusds|\\S*AccessTokens).*"));
  }

  @Test
  void convertsAndSignsAHundredMegabytesInASmallHeapAndLeavesNoFile() throws Exception {
    isp.offers("SIZE").discardData();

    feed(startSend(signing(), "bob@far.example"), MAIL, "ü" + "x".repeat(997) + "\n", 100_000);

    assertThat(Long.parseLong(isp.arrivals().get(0).mailParameters().replaceAll("\\D", "")))
        .isGreaterThan(100_000_000);
    assertThat(folder.resolve("tmp")).isEmptyDirectory();
  }

  @Tag("external")
  @ParameterizedTest
  @ValueSource(strings = {"8BITMIME SMTPUTF8", "8BITMIME", "PIPELINING"})
  void dkimpyVerifiesARewrittenEightBitMailAsItArrived(String offers) throws Exception {
    isp.offers(offers.split(" "));
    String map = "map_h_from_addresses = \"ann: Zoë Müller <zoe@isp.example>\"\n";

    feed(startSend(map + signing(), "bob@far.example"), MAIL, "", 0);

    assertThat(isp.arrivals().get(0).header("From")).endsWith("?= <zoe@isp.example>");
    assertThat(isp.arrivals().get(0).text().contains("Grüße"))
        .isEqualTo(offers.contains("SMTPUTF8"));
    assertThat(dkimpy(isp.arrivals().get(0).text())).isEqualTo("True");
    assertThat(dkimpy(isp.arrivals().get(0).text().replace("zoe@", "eve@"))).isEqualTo("False");
  }

  private String dkimpy(String mail) throws IOException {
    String script =
        "import dkim, sys; print(dkim.verify(sys.stdin.buffer.read(), dnsfunc=lambda *a, **k: open('record', 'rb').read()))";
    Process python =
        new ProcessBuilder("/usr/bin/python3", "-c", script)
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .start();
    try (OutputStream in = python.getOutputStream()) {
      in.write(mail.getBytes(UTF_8));
    }
    return new String(python.getInputStream().readAllBytes(), UTF_8).strip();
  }
}
