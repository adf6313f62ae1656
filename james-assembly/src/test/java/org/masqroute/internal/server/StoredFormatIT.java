package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;
import static org.masqroute.internal.server.upgrade.OldFolders.WAITING;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.server.broker.TestBroker;
import org.masqroute.internal.server.upgrade.OldFolders;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.PrivatePostgres;
import org.masqroute.testing.SmtpPeer;

/** Starts the server on data folders that a released one has left. */
class StoredFormatIT {
  @TempDir Path folder;

  private final SmtpPeer far = SmtpPeer.start().offers("8BITMIME", "SMTPUTF8", "DSN");
  private ServeProcess server;

  @AfterEach
  void stop() {
    server.close();
    far.close();
  }

  private ServeProcess serverOn(String archive, String... options) throws IOException {
    writeRoutes();
    server =
        new ServeProcess(
            folder,
            Stream.concat(Stream.of("--conf", "masqmail.conf"), Stream.of(options)).toArray());
    OldFolders.unpack(archive, server.data());
    return server;
  }

  private String health() throws Exception {
    return server.get("/healthcheck").body();
  }

  @Test
  void importsFormatOneWholeIntoSqlite() throws Exception {
    importsWhole();
  }

  @Test
  @Tag("external")
  void importsFormatOneWholeIntoPostgres() throws Exception {
    importsWhole("--store", PrivatePostgres.shared().newDatabase());
  }

  private void importsWhole(String... options) throws Exception {
    serverOn(OldFolders.SMALL, options).start();
    assertThat(server.data().resolve("format")).hasContent("2");
    assertThat(server.data().toFile().list())
        .doesNotContain("broker", "bodies", "damaged-format-1");

    await().until(() -> far.arrivalCount() == 3);
    await().until(() -> server.run("queue").out().contains("1 mail is waiting"));
    assertThat(server.run("queue").out()).contains("1KABQ41HVQEH33GTB", "held@office.example");
    server.run("online", "office");
    await().until(() -> far.arrivalCount() == 4);
    server.awaitEmpty();

    assertThat(far.arrivalCount()).isEqualTo(4);
    Arrival partlyDone = onlyFor("later@far.example", far);
    assertThat(partlyDone.from()).isEqualTo("ann@host.test");
    assertThat(partlyDone.text()).endsWith("\r\nSubject: Grüße\r\n\r\n.partly done\r\n");
    assertThat(partlyDone.mailParameters()).contains("RET=HDRS", "ENVID=e1");
    assertThat(partlyDone.rcptParameters().get(0)).contains("NOTIFY=FAILURE");
    Arrival large = onlyFor("later-large@far.example", far);
    assertThat(large.from()).isEmpty();
    assertThat(large.text()).endsWith("large\r\n\r\n" + ("x".repeat(78) + "\r\n").repeat(5000));
    assertThat(onlyFor("flying@far.example", far).text()).endsWith("\r\nin the spool\r\n");
    assertThat(onlyFor("held@office.example", far).text()).endsWith("\r\nheld\r\n");
    assertThat(server.data().resolve("mail/carol/new").toFile().list()).hasSize(1);
  }

  @Test
  void aKillDuringTheImportLosesNothingAndRepeatsNothing() throws Exception {
    serverOn(OldFolders.BUSY).launch();
    Path messages = server.data().resolve("queue/messages");
    await()
        .pollInterval(Duration.ofMillis(2))
        .until(() -> Files.exists(messages) && messages.toFile().list().length > 3);
    server.kill();

    server.start().run("online", "office");
    await().until(() -> far.arrivalCount() >= WAITING.size());
    server.awaitEmpty();
    assertThat(far.arrivals()).hasSameSizeAs(WAITING);
    WAITING.forEach(to -> assertThat(onlyFor(to, far).text()).endsWith(OldFolders.message(to)));
    assertThat(health()).doesNotContain("degraded");
  }

  @Test
  void whatIsWholeLeavesADamagedFolderAndTheSendersOfTheRestAreTold() throws Exception {
    serverOn(OldFolders.BUSY);
    for (File body : server.data().resolve("bodies").toFile().listFiles()) {
      Files.delete(body.toPath());
    }
    server.start().run("online", "office");

    List<String> whole = WAITING.stream().filter(to -> !OldFolders.isLarge(to)).toList();
    await().until(() -> far.arrivalCount() >= whole.size());
    await()
        .until(
            () -> server.data().resolve("mail/ann/new").toFile().list(),
            names -> names != null && names.length == 10);
    assertThat(far.arrivals()).flatMap(Arrival::to).containsExactlyInAnyOrderElementsOf(whole);
    assertThat(health()).contains("degraded", "damaged-format-1/report.txt");
  }

  @Test
  @Tag("external")
  void aDiskThatIsTooFullLeavesTheFolderToTheOldRelease() throws Exception {
    Path data = serverOn(OldFolders.BUSY).data();
    Files.move(data, folder.resolve("old"));
    String script =
        "mkdir data && mount -t tmpfs -o size=40m disk data && cp -r --sparse=never old/. data && \"$@\"; status=$?; cp -r data after; exit $status";

    assertThat(server.under("unshare", "--mount", "sh", "-c", script, "sh").launch().awaitExit())
        .isEqualTo(78);
    assertThat(server.log()).containsPattern("too full to import the 105 mails .* Free \\d+ MiB");
    assertThat(folder.resolve("after/format")).hasContent("1");
    assertThat(folder.resolve("after/broker/db-4.log"))
        .hasSameBinaryContentAs(folder.resolve("old/broker/db-4.log"));
  }

  @Test
  void stockRemoteDeliveryKeepsItsMailAndItsDelaysAndTakeOverFindsItsQueue() throws Exception {
    String remote =
        "<mailet match=\"HostIs=%1$s.example\" class=\"RemoteDelivery\"><outgoing>%1$s.out</outgoing><gateway>127.0.0.1</gateway>"
            + "<gatewayPort>%2$d</gatewayPort><delayTime>5*1 seconds</delayTime><heloName>host.test</heloName></mailet>";
    Files.writeString(
        Files.createDirectory(folder.resolve("james")).resolve("mailetcontainer.xml"),
        """
        <mailetcontainer enableJmx="false"><processors enableJmx="false">
          <processor state="root" enableJmx="false">%s%s
            <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
              <outgoing>routed</outgoing><takeOver>taken.out</takeOver>
            </mailet>
          </processor>
          <processor state="transport" enableJmx="false">
            <mailet match="All" class="RemoveMimeHeader"><name>bcc</name></mailet>
          </processor>
          <processor state="error" enableJmx="false"><mailet match="All" class="Null"/></processor>
        </processors></mailetcontainer>
        """
            .formatted(remote.formatted("soon", far.port()), remote.formatted("late", far.port())));
    AtomicBoolean refused = new AtomicBoolean();
    far.reply(
        SmtpPeer.Step.RCPT,
        line -> line.contains("new@") && !refused.getAndSet(true) ? "450 4.2.0 busy" : null);
    serverOn(OldFolders.MAILETS, "--james-conf", "james").start();
    server.submit("ann@host.test", "Subject: new\r\n\r\n", "new@soon.example");

    await().until(() -> far.arrivalCount() >= 4);
    assertThat(far.arrivals())
        .flatMap(Arrival::to)
        .containsExactlyInAnyOrder(
            "bob@soon.example", "bob@taken.example", "bob@far.example", "new@soon.example");
    assertThat(refused).isTrue();
    assertThat(onlyFor("bob@soon.example", far).data()).hasSizeGreaterThan(160_000);
    assertThat(server.get("/mailQueues/late.out/mails").body())
        .contains("bob@late.example", "\"nextDelivery\":\"2126-");
  }

  @Test
  void mailOnASharedBrokerLeavesAndThatInTheFolderIsPointedOut() throws Exception {
    OldFolders.unpack(OldFolders.BROKER, folder.resolve("activemq"));
    TestBroker broker = new TestBroker(folder.resolve("activemq")).start();
    try {
      serverOn(OldFolders.SMALL, "--broker", broker.url()).start();

      server.run("online", "office");

      await().until(() -> far.arrivalCount() == 2);
      for (String to : List.of("m1@office.example", "m10@office.example")) {
        assertThat(onlyFor(to, far).text()).endsWith(OldFolders.message(to));
      }
      assertThat(server.log()).contains("4 mails wait in the old queue", "without --broker");
      assertThat(server.data().resolve("format")).hasContent("1");
      assertThat(server.data().resolve("broker/db-1.log")).exists();
    } finally {
      broker.stop();
    }
  }

  private static Arrival onlyFor(String recipient, SmtpPeer peer) {
    List<Arrival> found =
        peer.arrivals().stream().filter(mail -> mail.to().equals(List.of(recipient))).toList();
    assertThat(found).as(recipient).hasSize(1);
    return found.get(0);
  }

  private void writeRoutes() throws IOException {
    String host = "mail_host = \"" + far.hostAndPort() + "\"\n";
    Files.writeString(
        folder.resolve("isp.route"), host + "not_allowed_rcpt_domains = office.example");
    Files.writeString(folder.resolve("office.route"), host);
    Files.writeString(
        folder.resolve("masqmail.conf"),
        "host_name = host.test\npermanent_routes = isp.route\nquery_routes.office = office.route");
  }
}
