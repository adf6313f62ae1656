package org.masqroute.internal.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.File;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** What {@code serve} promises on either SQL store, beyond what holds on James's queues. */
abstract class SqlServeContract {
  static final String LARGE = ("x".repeat(78) + "\r\n").repeat(2000);

  @TempDir Path folder;
  final SmtpPeer far = SmtpPeer.start();
  ServeProcess server;

  /** The options of {@code serve} that choose the store. */
  abstract List<String> storeOptions() throws IOException;

  abstract Connection openDatabase() throws Exception;

  /** Removes what holds the large messages, with the server stopped. */
  abstract void loseLargeMessages() throws Exception;

  /** With the server killed, zeroes the block of the store's files that holds this text. */
  abstract void zeroBlockWith(String text) throws Exception;

  @AfterEach
  void stopServers() {
    server.close();
    far.close();
  }

  void start(String routeKeys, String... options) throws IOException {
    route("a", far, routeKeys);
    List<String> all = new ArrayList<>(storeOptions());
    all.addAll(
        options.length > 0
            ? List.of(options)
            : List.of("--route", "a.route", "--delay-time", "1h"));
    server = new ServeProcess(folder, all.toArray()).start();
  }

  void route(String name, SmtpPeer host, String keys) throws IOException {
    Files.writeString(
        folder.resolve(name + ".route"),
        "mail_host = \"" + host.hostAndPort() + "\"\n" + keys + "\n");
  }

  /** Submits numbered mails, and returns once each has been deferred and stored. */
  void makeWait(String name, int count, String body) throws Exception {
    far.reply(Step.RCPT, "451 4.2.0 greylisted");
    long before = deferred();
    try (Client client = server.connect()) {
      for (int i = 0; i < count; i++) {
        assertThat(
                client.send(
                    name + i + "@localhost",
                    "Subject: " + name + i + "\r\n\r\nbody of " + name + i + ".\r\n" + body,
                    "bob@far.example"))
            .startsWith("250 ");
      }
    }
    await().until(() -> deferred() == before + count && server.stored() == before + count);
  }

  private long deferred() throws Exception {
    return server.waiting().findValues("state").stream()
        .filter(state -> state.asText().equals("deferred"))
        .count();
  }

  void restartAndFlush() throws IOException {
    far.behave();
    server.start();
    assertThat(server.run("flush").exit()).isZero();
  }

  List<String> subjects() {
    return far.arrivals().stream().map(mail -> mail.header("Subject")).toList();
  }

  private String bounceOf(String user) throws IOException {
    File[] files = server.data().resolve("mail/" + user + "/new").toFile().listFiles();
    return files == null || files.length == 0
        ? ""
        : Files.readString(files[0].toPath(), ISO_8859_1);
  }

  static boolean zeroBlock(Path file, String text, int size) throws IOException {
    int at = Files.exists(file) ? Files.readString(file, ISO_8859_1).lastIndexOf(text) : -1;
    if (at >= 0) {
      try (RandomAccessFile out = new RandomAccessFile(file.toFile(), "rw")) {
        out.seek(at / size * size);
        out.write(new byte[size]);
      }
    }
    return at >= 0;
  }

  @Test
  void lostMessagesAreReportedAndHoldUpNoOther() throws Exception {
    start("");
    makeWait("large", 9, LARGE);
    makeWait("small", 5, "");
    server.terminate();
    loseLargeMessages();

    restartAndFlush();

    server.awaitEmpty();
    assertThat(subjects()).hasSize(5).allMatch(subject -> subject.startsWith("small"));
    for (int i = 0; i < 9; i++) {
      String sender = "large" + i;
      await()
          .untilAsserted(
              () -> assertThat(bounceOf(sender)).contains("Status: 5.3.0", "bob@far.example"));
    }
    String health = server.health();
    assertThat(health).contains("degraded", "9 damaged mails are set aside");
    assertThat(
            server
                .run("queue", "--remove", health.replaceAll("(?s).*set aside \\((\\w+).*", "$1"))
                .exit())
        .isZero();
    assertThat(server.health()).contains("8 damaged mails are set aside");
  }

  @Test
  void aMessageThatHasChangedInTheStoreIsNeverSent() throws Exception {
    start("");
    makeWait("mail", 3, "");
    server.terminate();
    try (Connection database = openDatabase();
        ResultSet first =
            database
                .createStatement()
                .executeQuery("SELECT id, content FROM masqroute_message ORDER BY id LIMIT 1");
        PreparedStatement update =
            database.prepareStatement("UPDATE masqroute_message SET content = ? WHERE id = ?")) {
      assertThat(first.next()).isTrue();
      update.setBytes(
          1, new String(first.getBytes(2), UTF_8).replace("body of", "bodY of").getBytes(UTF_8));
      update.setLong(2, first.getLong(1));
      assertThat(update.executeUpdate()).isOne();
    }

    restartAndFlush();

    server.awaitEmpty();
    assertThat(subjects()).containsExactlyInAnyOrder("mail1", "mail2");
    await().untilAsserted(() -> assertThat(bounceOf("mail0")).contains("checksum is wrong"));
    assertThat(server.health()).contains("degraded", "1 damaged mail is set aside");
  }

  @Test
  void aZeroedBlockCostsOnlyTheMailInIt() throws Exception {
    start("");
    // Random text, which no database can pack: a block has room for two such mails at most.
    byte[] noise = new byte[2100];
    new Random(1).nextBytes(noise);
    makeWait("mail", 100, Base64.getMimeEncoder().encodeToString(noise) + "\r\n");
    server.kill();
    zeroBlockWith("body of mail50.");

    restartAndFlush();

    server.awaitEmpty();
    assertThat(subjects()).hasSizeGreaterThanOrEqualTo(97).doesNotHaveDuplicates();
    assertThat(far.arrivals())
        .allMatch(
            mail -> mail.text().endsWith(Base64.getMimeEncoder().encodeToString(noise) + "\r\n"));
    assertThat(server.health()).contains("degraded", "damaged");
  }

  @Test
  void mailBehindAPauseALimitOrALinkIsNotWrittenAndARestartForgetsNoneOfThem() throws Exception {
    try (SmtpPeer down = SmtpPeer.start().reply(Step.MAIL, "550 5.7.1 Email quota exceeded")) {
      route("down", down, "allowed_recipients = paused");
      route("home", far, "allowed_recipients = offline");
      route("work", far, "allowed_recipients = online");
      Files.writeString(
          folder.resolve("masqmail.conf"),
          "permanent_routes = \"a.route; down.route\"\nquery_routes.home = home.route\nquery_routes.work = work.route\n");
      start(
          "allowed_recipients = limited\nrate_limit = \"2/h\"",
          "--conf",
          "masqmail.conf",
          "--delay-time",
          "1h");
      assertThat(server.run("online", "work").exit()).isZero();
      for (String name : List.of("paused", "limited", "offline")) {
        for (int i = 0; i < 5; i++) {
          server.submit("ann@localhost", "\r\n", name + "@far.example");
        }
      }
      await().until(() -> far.arrivalCount() == 2 && deferred() == 5 && server.stored() == 13);
      int connections = down.connections();

      // The passing of time is the input here: the scheduler looks at the store every second.
      AtomicReference<String> before = new AtomicReference<>(writes());
      await()
          .during(Duration.ofSeconds(4))
          .until(() -> before.getAndSet(writes()).equals(before.get()));
      List<Long> jobs = jobs();
      server.kill();
      try (Connection database = openDatabase()) {
        // So that no slow machine outlasts the pause.
        long later = System.currentTimeMillis() + Duration.ofMinutes(30).toMillis();
        ResultSet pause =
            database.createStatement().executeQuery("SELECT pause FROM masqroute_pause");
        assertThat(pause.next()).isTrue();
        String longer = pause.getString(1).replaceFirst("[0-9]{13}", "" + later);
        database
            .createStatement()
            .executeUpdate("UPDATE masqroute_pause SET pause = '" + longer + "'");
      }
      server.start();
      server.submit("ann@localhost", "\r\n", "online@far.example");

      await().until(() -> far.arrivalCount() == 3 && server.stored() == 13);
      assertThat(jobs()).isEqualTo(jobs);
      assertThat(far.arrivals().get(2).to()).containsExactly("online@far.example");
      assertThat(server.run("status").out()).contains("down.route: paused", "quota exceeded");
      assertThat(down.connections()).isEqualTo(connections);
    }
  }

  /** Something that changes whenever waiting mail is written. */
  abstract String writes() throws Exception;

  private List<Long> jobs() throws Exception {
    List<Long> ids = new ArrayList<>();
    try (Connection database = openDatabase();
        ResultSet rows =
            database.createStatement().executeQuery("SELECT id FROM masqroute_job ORDER BY id")) {
      while (rows.next()) {
        ids.add(rows.getLong(1));
      }
    }
    return ids;
  }

  @Test
  void mailsWithHugeHeadersForAHungSmarthostFitIntoASmallHeap() throws Exception {
    far.reply(Step.MAIL, SmtpPeer.STALL);
    start("");
    for (int i = 0; i < 12; i++) {
      server.submit("ann@localhost", "a:\r\n".repeat(260_000) + "\r\n", "bob@far.example");
    }
    await().until(() -> far.stalled() > 0 && server.stored() == 12);
    far.behave();

    server.awaitEmpty();
    assertThat(far.arrivalCount()).isEqualTo(12);
  }

  @Test
  void stockRemoteDeliveryKeepsItsDelaysAcrossAKillAndItsQueueCanBeTakenOver() throws Exception {
    List<Long> attempts = new CopyOnWriteArrayList<>();
    far.reply(
        Step.RCPT,
        to -> {
          attempts.add(System.nanoTime());
          return "451 4.2.0 greylisted";
        });
    jamesConf(
        "<mailet match=\"All\" class=\"RemoteDelivery\"><gateway>%s</gateway><delayTime>3 seconds, 1 hour</delayTime></mailet>"
            .formatted(far.hostAndPort()));
    start("", "--route", "a.route", "--james-conf", "james");
    server.submit("ann@localhost", "Subject: stock\r\n\r\n" + LARGE, "bob@far.example");
    await()
        .until(
            () ->
                attempts.size() == 2
                    && server
                        .get("/mailQueues/outgoing/mails")
                        .body()
                        .matches("(?s).*\"nextDelivery\":\"2.*"));
    assertThat(Duration.ofNanos(attempts.get(1) - attempts.get(0)))
        .isGreaterThan(Duration.ofMillis(2900));
    server.kill();
    far.behave();

    jamesConf(
        "<mailet match=\"All\" class=\"org.masqroute.mailets.RouteDelivery\"><routes>%s</routes><takeOver>outgoing</takeOver></mailet>"
            .formatted(folder.resolve("a.route")));
    server.start();
    assertThat(server.stored()).isOne();
    assertThat(
            server
                .patch("/mailQueues/outgoing/mails?delayed=true", "{\"delayed\": false}")
                .statusCode())
        .isEqualTo(204);

    server.awaitEmpty();
    assertThat(far.arrivals()).singleElement().matches(mail -> mail.text().endsWith(LARGE));
  }

  private void jamesConf(String mailet) throws IOException {
    Files.writeString(
        Files.createDirectories(folder.resolve("james")).resolve("mailetcontainer.xml"),
        """
    <mailetcontainer enableJmx="false">
      <context><postmaster>postmaster@localhost</postmaster></context>
      <processors>
        <processor state="root" enableJmx="false">%s</processor>
        <processor state="transport" enableJmx="false"><mailet match="All" class="RemoveMimeHeader"><name>bcc</name></mailet></processor>
        <processor state="error" enableJmx="false"><mailet match="All" class="Null"/></processor>
      </processors>
    </mailetcontainer>
    """
            .formatted(mailet));
  }
}
