package org.masqroute.internal.server.inbound;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import com.google.common.net.HostAndPort;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.cli.Main;
import org.masqroute.internal.server.ServeProcess;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;

/** Mail that sendmail is given while the server is down, and what else may lie in a drop folder. */
class DropFolderIT {
  @TempDir Path folder;
  private final SmtpPeer far = SmtpPeer.start().offers("DSN", "8BITMIME");
  private ServeProcess server;
  private Path drop;

  @BeforeEach
  void runTheServerOnce() throws IOException {
    Files.writeString(folder.resolve("a.route"), "mail_host = \"" + far.hostAndPort() + "\"");
    server =
        new ServeProcess(
            folder, "--route", "a.route", "--host-name", "host.test", "--max-message-size", "1M");
    server.start();
    drop = server.data().resolve("drop");
  }

  @AfterEach
  void stop() {
    server.close();
    far.close();
  }

  private String sendmail(String input, String flags) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    String[] words = ("sendmail --data " + server.data() + " " + flags).split(" ");
    int status = Main.run(words, new ByteArrayInputStream(input.getBytes(UTF_8)), out, out);
    return status + out.toString(UTF_8);
  }

  /** Drops a mail, and returns its file. */
  private Path dropped(String recipient) throws IOException {
    List<String> before = List.of(drop.toFile().list());
    assertThat(sendmail("Subject: s\n\nHello\n", "-f ann@a.example " + recipient)).isEqualTo("0");
    try (Stream<Path> files = Files.list(drop)) {
      return files
          .filter(file -> !before.contains(file.getFileName().toString()))
          .findAny()
          .orElseThrow();
    }
  }

  private void awaitAllTaken(int arrivals) {
    await().until(() -> far.arrivalCount() >= arrivals);
    await().until(() -> server.data().resolve("drop-taken").toFile().list().length == 1);
    server.awaitEmpty();
  }

  @Test
  void mailLeavesWholeWhenTheServerIsBack() throws Exception {
    int port = HostAndPort.fromString(server.smtpAddress()).getPort();
    server.kill();
    try (SmtpPeer successor = SmtpPeer.start(InetAddress.getLoopbackAddress(), port)) {
      String mail =
          "From: root (Cron Daemon)\nTo: bob@far.example\nBcc: eve@far.example\n\n.\nGrüße\n";
      assertThat(sendmail(mail, "-f root -oi -t -N never -R hdrs -V a+b")).isEqualTo("0");
      assertThat(successor.connections()).as("whoever has the killed server's port now").isZero();
    }
    String dialogue =
        "EHLO x\r\nMAIL FROM:<php>\r\nRCPT TO:<bs@far.example>\r\nDATA\r\n\r\n..\r\n.\r\nQUIT\r\n";
    assertThat(sendmail(dialogue, "-bs")).startsWith("0220 ").contains("250 2.0.0 Queued");
    assertThat(sendmail("x\n".repeat(600_000), "-f ann@a.example big@far.example")).isEqualTo("0");
    assertThat(sendmail("", "-bp")).contains("3 mails are in the drop folder");

    server.start();

    awaitAllTaken(3);
    Map<String, Arrival> bySender =
        far.arrivals().stream().collect(Collectors.toMap(Arrival::from, a -> a));
    Arrival cron = bySender.get("root@host.test");
    assertThat(cron.to()).containsExactly("bob@far.example", "eve@far.example");
    assertThat(cron.header("From")).isEqualTo("root@host.test (Cron Daemon)");
    assertThat(cron.header("Message-ID")).endsWith("@host.test>");
    assertThat(cron.text()).endsWith("\r\n\r\n.\r\nGrüße\r\n").doesNotContain("eve@");
    assertThat(cron.mailParameters()).contains("RET=HDRS", "ENVID=a+2Bb");
    assertThat(cron.rcptParameters()).allMatch(text -> text.contains("NOTIFY=NEVER"));
    assertThat(bySender.get("php@host.test").header("From")).isEqualTo("php@host.test");
    assertThat(bySender.get("php@host.test").text()).endsWith("\r\n\r\n.\r\n");
    assertThat(bySender.get("").to()).containsExactly("ann@a.example");
    assertThat(bySender.get("").text()).contains("552 5.3.4", "drop-refused");
    assertThat(server.data().resolve("drop-refused").toFile().list()).hasSize(1);
    assertThat(drop).isEmptyDirectory();
    assertThat(server.log())
        .containsPattern("client=local user=\\S+ from=<root@host.test> .*status=accepted");
  }

  @Test
  void everyCallDuringARestartSucceedsAndItsMailLeaves() throws Exception {
    Map<String, String> results = new ConcurrentHashMap<>();
    AtomicBoolean back = new AtomicBoolean();
    CompletableFuture<Void> cron =
        CompletableFuture.runAsync(
            () ->
                await()
                    .atMost(Duration.ofMinutes(5))
                    .pollInterval(Duration.ofMillis(20))
                    .until(
                        () -> {
                          String recipient = "r" + results.size() + "@far.example";
                          results.put(recipient, sendmail("\n", recipient));
                          return back.get();
                        }));
    await().until(() -> far.arrivalCount() > 0);

    server.terminate();
    server.start();
    back.set(true);
    cron.get();

    assertThat(results.values()).containsOnly("0");
    await()
        .untilAsserted(
            () -> assertThat(far.arrivals()).flatMap(Arrival::to).containsAll(results.keySet()));
    assertThat(server.log()).contains("client=127.0.0.1", "client=local");
  }

  @Test
  void onlyWholeMailsUnderTheirOwnNamesAreSentAndNothingElseHoldsThemUp() throws Exception {
    server.terminate();
    Path target = dropped("symlink@far.example");
    Path elsewhere = Files.move(target, folder.resolve("elsewhere"));
    Files.createSymbolicLink(target, elsewhere);
    Files.createLink(drop.resolve("1-aa.mail"), elsewhere);
    Files.createLink(
        drop.resolve("1-bb.mail"), Files.writeString(folder.resolve("secret"), "sesame\n"));
    new ProcessBuilder("mkfifo", drop + "/1-cc.mail").start().waitFor();
    Files.createFile(Files.createDirectory(drop.resolve("1-dd.mail")).resolve("inside"));
    Files.createFile(drop.resolve("line\nmail=forged.mail"));
    Path cut = dropped("cut@far.example");
    Files.write(cut, Arrays.copyOf(Files.readAllBytes(cut), (int) Files.size(cut) - 2));
    Path draft = asDraft(dropped("unfinished@far.example"));
    Files.setLastModifiedTime(asDraft(dropped("unrenamed@far.example")), FileTime.fromMillis(0));
    // As a crash leaves it, before or after the spool has the mail.
    Path taken = dropped("taken@far.example");
    Files.move(
        taken,
        server
            .data()
            .resolve("drop-taken/" + taken.getFileName().toString().replace(".mail", "~1")));
    dropped("whole@far.example");

    server.start();

    await().until(() -> far.arrivalCount() >= 3 && drop.toFile().list().length == 1);
    await().until(() -> server.data().resolve("drop-refused").toFile().list().length == 5);
    server.awaitEmpty();
    assertThat(far.arrivals())
        .flatMap(Arrival::to)
        .containsExactlyInAnyOrder(
            "unrenamed@far.example", "taken@far.example", "whole@far.example");
    assertThat(draft).exists();
    assertThat(elsewhere).exists();
    assertThat(server.log()).doesNotContain("sesame", "\nmail=forged");
  }

  private static Path asDraft(Path file) throws IOException {
    return Files.move(file, Path.of(file.toString().replaceFirst("\\.mail$", ".tmp")));
  }

  @Test
  void aKillWhileTheFolderIsBeingEmptiedLosesNothing() throws Exception {
    server.terminate();
    List<String> recipients =
        IntStream.range(0, 300).mapToObj(i -> "r" + i + "@far.example").toList();
    recipients.forEach(recipient -> assertThat(sendmail("\n", recipient)).isEqualTo("0"));

    server.launch();
    await()
        .pollInterval(Duration.ofMillis(2))
        .until(() -> server.log().contains("status=accepted"));
    server.kill();
    server.start();

    await()
        .untilAsserted(
            () -> assertThat(far.arrivals()).flatMap(Arrival::to).containsAll(recipients));
    awaitAllTaken(300);
  }
}
