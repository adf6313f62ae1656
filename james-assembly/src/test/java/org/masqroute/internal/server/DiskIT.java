package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** What the server asks of the disk, and what it does when that is full. Needs root and strace. */
@Tag("external")
class DiskIT {
  private static final String LARGE = ("x".repeat(78) + "\r\n").repeat(5000);

  @TempDir Path folder;
  private final SmtpPeer far = SmtpPeer.start();
  private ServeProcess server;

  @BeforeEach
  void describeTheServer() throws IOException {
    Files.writeString(folder.resolve("a.route"), "mail_host = \"" + far.hostAndPort() + "\"");
    server = new ServeProcess(folder, "--route", "a.route", "--delay-time", "1000*1s");
  }

  @AfterEach
  void stop() {
    server.close();
    far.close();
  }

  @Test
  void envelopeAndBodyAreSyncedBeforeThe250() throws Exception {
    Path trace = folder.resolve("trace");
    far.reply(Step.MAIL, SmtpPeer.STALL);
    String calls = "trace=write,writev,pwrite64,fsync,fdatasync";
    server.under("strace", "-Dfy", "--seccomp-bpf", "-s5000", "-e", calls, "-o", trace.toString());
    server.start();

    server.submit("ann@host.test", "Subject: tiny body\r\n\r\n", "small@far.example");
    server.submit("ann@host.test", "Subject: s\r\n\r\n" + LARGE, "large@far.example");

    await().until(() -> Files.readString(trace).split("Queued as", -1).length == 3);
    String[] before = Files.readString(trace).split("Queued as");
    String journal = "\\(\\d+<[^>]*/queue/queue.db-wal>";
    assertInOrder(before[0], journal + ".*small@far.example", "sync" + journal);
    assertInOrder(before[0], journal + ".*tiny body", "sync" + journal);
    assertThat(before[0])
        .containsPattern("sync\\(\\d+<[^>]*/data>")
        .containsPattern("sync\\(\\d+<[^>]*/data/queue>");
    assertInOrder(
        before[1],
        "sync\\(\\d+<[^>]*/queue/messages/[^>]+>",
        "sync\\(\\d+<[^>]*/queue/messages>",
        journal + ".*large@far.example",
        "sync" + journal);
  }

  private static void assertInOrder(String trace, String... calls) {
    int from = 0;
    for (String call : calls) {
      var match = Pattern.compile(call).matcher(trace);
      assertThat(match.find(from)).as(call).isTrue();
      from = match.end();
    }
  }

  @Test
  void aFullDiskDefersNewMailAndLosesNoOld() throws Exception {
    startOnASmallDisk();
    far.reply(Step.RCPT, "451 4.2.0 greylisted");
    List<String> accepted = new ArrayList<>();
    for (int i = 0; i < 20; i++) {
      accepted.add("old" + i + "@far.example");
      server.submit("ann@host.test", i % 5 == 0 ? "\r\n" + LARGE : "\r\n", accepted.get(i));
    }

    Path filler = server.seenByServer(server.data().resolve("filler"));
    SmallDisk.fill(filler);
    try (Client client = server.connect()) {
      assertThat(client.send("ann@host.test", "\r\n", "new@far.example")).startsWith("452 4.3.1");
      assertThat(client.send("ann@host.test", LARGE, "new@far.example")).startsWith("45");
    }
    await()
        .untilAsserted(
            () -> assertThat(server.health()).contains("degraded", "the disk is nearly full"));

    // The old mail leaves even before anybody has made room.
    far.behave();
    await()
        .untilAsserted(() -> assertThat(far.arrivals()).flatMap(Arrival::to).containsAll(accepted));
    Files.delete(filler);
    server.submit("ann@host.test", "\r\n", "later@far.example");
    await()
        .untilAsserted(
            () -> assertThat(far.arrivals()).flatMap(Arrival::to).contains("later@far.example"));
    server.awaitEmpty();
    assertThat(far.arrivals()).flatMap(Arrival::to).doesNotContain("new@far.example");
  }

  @Test
  void aDiskThatFillsDuringDataDefersThatMailAndTheSessionGoesOn() throws Exception {
    startOnASmallDisk();
    Path filler = server.seenByServer(server.data().resolve("filler"));
    try (Client client = server.connect()) {
      client.begin("ann@host.test", "cut@far.example");
      SmallDisk.fill(filler);
      // Too large for memory, and too small to reach the next look at the free space.
      assertThat(client.say(LARGE.substring(0, 160_000) + ".")).startsWith("452 4.3.1");
      Files.delete(filler);
      await()
          .until(() -> client.send("ann@host.test", LARGE, "whole@far.example").startsWith("250"));
    }

    await().until(() -> far.arrivalCount() > 0);
    assertThat(far.arrivals()).flatMap(Arrival::to).containsOnly("whole@far.example");
  }

  @Test
  void aBacklogThatFillsTheDiskLeavesOnceTheSmarthostIsBack() throws Exception {
    startOnASmallDisk();
    Backlog.fillsTheDiskAndThenLeaves(server, far);
  }

  @Test
  void noProgramNeedRunFromTheDataFolderOrTheTemporaryOne() throws Exception {
    Files.createDirectory(server.data());
    String mount =
        "mount -t tmpfs -o noexec disk data && mkdir data/t && JAVA_OPTS=-Djava.io.tmpdir=$PWD/data/t exec \"$@\"";
    server.under("unshare", "--mount", "sh", "-c", mount, "sh").start();

    server.submit("ann@host.test", "\r\n", "bob@far.example");

    await().until(() -> far.arrivalCount() == 1);
  }

  private void startOnASmallDisk() throws IOException {
    Files.createDirectory(server.data());
    String mount = "mount -t tmpfs -o size=48m disk data && exec \"$@\"";
    server.under("unshare", "--mount", "sh", "-c", mount, "sh").start();
  }
}
