package org.masqroute.internal.server;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static org.masqroute.internal.server.ServeProcess.await;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.cli.Main;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** One server with a heap of 256 MiB, and a route or two for each recipient domain. */
class ServeIT {
  private static final String ANN = "ann@host.test";
  private static final String STAMP = "Date: 1 Jan 2026 00:00 +0000\r\nMessage-ID: <1@a.test>\r\n";
  private static final String HELLO =
      STAMP + "From: ann@host.test\r\nSubject: hello\r\n\r\nHello.\r\n";

  @TempDir static Path folder;
  private static SmtpPeer far;
  private static SmtpPeer first;
  private static ServeProcess server;
  private int earlier;

  @BeforeAll
  static void start() throws IOException {
    far = SmtpPeer.start().offers("PIPELINING", "8BITMIME", "SMTPUTF8", "DSN");
    first = SmtpPeer.start();
    route("first", first, "failover.example", "set_return_path_domain = \"first.example\"");
    route(
        "second",
        far,
        "failover.example",
        "set_return_path_domain = \"second.example\"\nset_h_from_domain = \"second.example\"");
    String map =
        IntStream.range(0, 50)
            .mapToObj(i -> "user" + i + ": public" + i + "@isp.example")
            .collect(Collectors.joining("; "));
    route("many", far, "many.example", "map_return_path_addresses = \"" + map + "\"");
    route("changing", far, "changing.example", "");
    route("waiting", first, "waiting.example", "last_route = true");
    route("home", far, "home.example", "");
    Files.writeString(
        folder.resolve("plain.route"),
        "mail_host = \"%s\"\nnot_allowed_rcpt_domains = \"%s\"\n"
            .formatted(far.hostAndPort(), "failover.example; home.example; *loop.example"));
    Files.writeString(folder.resolve("loop.route"), "allowed_rcpt_domains = \"none\"\n");
    Files.writeString(
        folder.resolve("big.route"),
        "allowed_rcpt_domains = \"big.example\"\npipe = \"/bin/sh %s\"\n"
            .formatted(Files.writeString(folder.resolve("count"), "wc -c > " + folder + "/size")));
    Files.writeString(
        folder.resolve("masqmail.conf"),
        """
        host_name = "host.test"
        local_hosts = "host.test"
        permanent_routes = "%s"
        query_routes.home = "%s"
        """
            .formatted(
                Stream.of("first", "second", "many", "changing", "waiting", "loop", "big", "plain")
                    .map(name -> folder.resolve(name + ".route").toString())
                    .collect(Collectors.joining("; ")),
                folder.resolve("home.route")));
    server = new ServeProcess(folder, "--conf", "masqmail.conf").start();
  }

  private static void route(String name, SmtpPeer host, String domain, String more)
      throws IOException {
    route(name, host.hostAndPort(), domain, more);
  }

  private static void route(String name, String host, String domain, String more)
      throws IOException {
    Files.writeString(
        folder.resolve(name + ".route"),
        "mail_host = \"%s\"\nallowed_rcpt_domains = \"%s\"\n%s\n".formatted(host, domain, more));
  }

  @AfterAll
  static void stop() {
    server.close();
    far.close();
    first.close();
  }

  @BeforeEach
  void forgetEarlierMail() {
    far.behave();
    first.behave();
    earlier = far.arrivalCount();
  }

  /** All that this test has sent to the far end, once nothing more is on its way. */
  private List<Arrival> arrivals(int count) {
    await().until(() -> far.arrivalCount() >= earlier + count);
    server.awaitEmpty();
    assertThat(far.arrivalCount()).isEqualTo(earlier + count);
    return far.arrivals().subList(earlier, earlier + count);
  }

  private static String asSubmitted(Arrival arrival) {
    Matcher ours =
        Pattern.compile(
                "Received: from client.test \\(\\[127.0.0.1]\\)\r\n"
                    + "\tby host.test \\(masqroute\\) with ESMTP id [0-9A-V]{17};\r\n\t.*\r\n")
            .matcher(arrival.text());
    assertThat(ours.lookingAt()).as(arrival.text()).isTrue();
    return arrival.text().substring(ours.end());
  }

  private static String maildirMail(String user) throws IOException {
    Path fresh = server.data().resolve("mail/" + user + "/new");
    await().until(() -> Files.isDirectory(fresh) && fresh.toFile().list().length > 0);
    server.awaitEmpty();
    assertThat(fresh.toFile().listFiles()).hasSize(1);
    return Files.readString(fresh.toFile().listFiles()[0].toPath());
  }

  @Test
  void failsOverToARouteWithOtherRewriting() throws IOException {
    first.reply(Step.RCPT, "451 4.3.0 busy");

    server.submit(ANN, HELLO, "bob@failover.example");

    Arrival arrival = arrivals(1).get(0);
    assertThat(first.commands()).anyMatch(line -> line.startsWith("MAIL FROM:<ann@first.example>"));
    assertThat(arrival.from()).isEqualTo("ann@second.example");
    assertThat(asSubmitted(arrival)).isEqualTo(HELLO.replace("host.test", "second.example"));
    assertThat(server.log())
        .containsPattern("route=first.route .*status=deferred .*451 4.3.0 busy")
        .containsPattern("route=second.route .*to=<bob@failover.example> .*status=delivered");
  }

  @Test
  void threeHundredMailsOfFiftySendersAtOnceEachKeepTheirOwnSender() throws Exception {
    List<Callable<Void>> senders = new ArrayList<>();
    for (int i = 0; i < 50; i++) {
      int user = i;
      senders.add(
          () -> {
            try (Client client = server.connect()) {
              for (int n = 0; n < 6; n++) {
                String mail = "Subject: " + user + "-" + n + "\r\n\r\n";
                assertThat(client.send("user" + user + "@host.test", mail, "bob@many.example"))
                    .startsWith("250 ");
              }
            }
            return null;
          });
    }
    ExecutorService pool = Executors.newFixedThreadPool(50);
    for (Future<Void> sender : pool.invokeAll(senders)) {
      sender.get();
    }
    pool.shutdown();

    assertThat(arrivals(300))
        .allSatisfy(
            mail ->
                assertThat(mail.from())
                    .isEqualTo("public" + mail.header("Subject").split("-")[0] + "@isp.example"))
        .extracting(mail -> mail.header("Subject"))
        .doesNotHaveDuplicates();
  }

  @Test
  void whatNoRuleTouchesArrivesAsSubmittedAndOnlyBccIsDropped() throws IOException {
    String message =
        STAMP
            + "subject:Grüße \r\nX-Folded: a\r\n \t b\r\nBcc: secret@far.example\r\nFrom: Zoë <a@b.example>\r\n"
            + "\r\n.\r\n..\r\n.leading\r\ntrailing  \r\nSTARTTLS\r\nçà et là\r\n\r\n";

    server.submit(ANN, message, "bob@far.example");

    assertThat(asSubmitted(arrivals(1).get(0)))
        .isEqualTo(message.replace("Bcc: secret@far.example\r\n", ""));
  }

  @Test
  void sendmailKeepsAnEightBitHeaderToo() {
    String[] words = {"sendmail", "-f", ANN, "--server", server.smtpAddress(), "bob@far.example"};
    InputStream mail = new ByteArrayInputStream("Subject: Grüße\n\nHello\n".getBytes(UTF_8));

    assertThat(Main.run(words, mail, System.out, System.err)).isZero();

    assertThat(arrivals(1).get(0).header("Subject")).isEqualTo("Grüße");
  }

  @Test
  void oddAddressesArriveAsGivenWithTheirDsnParameters() throws IOException {
    List<String> odd =
        List.of(
            "\"x y\"@far.example",
            "\"x  y y NOTIFY=x\"@far.example",
            "\"a;b\"@far.example",
            "x@[192.0.2.1]",
            "Bob@Far.Example",
            "bob@Far.Example");
    try (Client client = server.connect()) {
      assertThat(client.say("MAIL FROM:<\"a b\"@Host.Test> RET=HDRS ENVID=e1")).startsWith("250");
      for (String address : odd) {
        assertThat(client.say("RCPT TO:<" + address + "> NOTIFY=NEVER ORCPT=rfc822;unqualified"))
            .startsWith("250");
      }
      assertThat(client.say("RCPT TO:<\"zoë\"@far.example>")).startsWith("553");
      assertThat(client.say("RCPT TO:<\"a\\\rb\"@far.example>")).startsWith("553");
      assertThat(client.say("RCPT TO:<c@far.example> NOTIFY=SOMETIMES")).startsWith("501");
      client.say("DATA");
      assertThat(client.say(HELLO + ".")).startsWith("250");
    }

    Arrival arrival = arrivals(1).get(0);
    assertThat(arrival.from()).isEqualTo("\"a b\"@Host.Test");
    assertThat(arrival.to()).isEqualTo(odd);
    assertThat(arrival.mailParameters()).contains("RET=HDRS", "ENVID=e1");
    assertThat(arrival.rcptParameters()).allMatch(text -> text.contains("NOTIFY=NEVER"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"\n.\n", "\n.\r\n", "\r\n.\n", "\r.\r", "\r.\r\n", "\r\n.\r"})
  void aBareLineEndSmugglesNoSecondMailInOrOut(String falseEnd) throws IOException {
    try (Client client = server.connect()) {
      client.begin(ANN, "bob@far.example");
      String smuggled =
          "MAIL FROM:<boss@host.test>\r\nRCPT TO:<eve@far.example>\r\nDATA\r\nPay\r\n";
      assertThat(client.say(HELLO + "x" + falseEnd + smuggled + ".")).startsWith("250 ");
      assertThat(client.say("QUIT")).startsWith("221");
    }

    assertThat(arrivals(1).get(0).text()).contains("x\r\n.\r\nMAIL FROM:<boss@host.test>");
    assertThat(far.violations()).isEmpty();
  }

  @Test
  void aLineLongerThanJamesAllowsIsKeptWhereverItIsCut() throws IOException {
    String body =
        IntStream.of(8190, 8191, 8192, 50_000)
            .mapToObj(length -> "x".repeat(length) + ".\r\n" + "y".repeat(length) + "\r\n")
            .collect(Collectors.joining());

    server.submit(
        ANN, "Subject: long\r\n\r\n" + body + "z".repeat(8191) + "\r\n", "long@host.test");

    assertThat(maildirMail("long").replace("\r", "")).contains(body.replace("\r", ""));
  }

  @Test
  void aMailboxLineOnTopHidesNoBcc() throws IOException {
    server.submit(ANN, "From ann Mon Jan  1\r\nBcc: x@y.example\r\n" + HELLO, "bob@far.example");

    assertThat(asSubmitted(arrivals(1).get(0)))
        .isEqualTo("X-Mailbox-Line: From ann Mon Jan  1\r\n" + HELLO);
  }

  @Test
  void aHeaderBlockPastTheLimitIsRefusedByNameAndTheSessionGoesOn() throws IOException {
    try (Client client = server.connect()) {
      String headers = ("X-Filler: " + "x".repeat(900) + "\r\n").repeat(1200);
      assertThat(client.send(ANN, headers + HELLO, "bob@far.example"))
          .isEqualTo("552 5.3.4 The header block is larger than the limit of 1 MiB");
      assertThat(client.send(ANN, HELLO, "bob@far.example")).startsWith("250 ");
    }
    assertThat(asSubmitted(arrivals(1).get(0))).isEqualTo(HELLO);
  }

  @Test
  void relaysAHundredMegabytesAndKeepsNoFile() throws Exception {
    byte[] megabyte = ("x".repeat(998) + "\r\n").repeat(1000).getBytes(US_ASCII);
    try (Client client = server.connect()) {
      client.begin(ANN, "bob@big.example");
      client.write(HELLO.getBytes(US_ASCII));
      for (int i = 0; i < 100; i++) {
        client.write(megabyte);
      }
      assertThat(client.say(".")).startsWith("250 ");
    }

    Path size = folder.resolve("size");
    await().until(() -> Files.exists(size) && Files.readString(size).endsWith("\n"));
    assertThat(Long.parseLong(Files.readString(size).strip())).isBetween(99_900_000L, 100_001_000L);
    server.awaitEmpty();
    await()
        .untilAsserted(
            () -> assertThat(server.data().resolve("queue/messages")).isEmptyDirectory());
    assertThat(server.data().resolve("tmp")).isEmptyDirectory();
  }

  @Test
  void aRouteThatLeadsBackHereEndsInABounce() throws IOException {
    route("loop", server.smtpAddress(), "loop.example", "");
    assertThat(server.run("reload").exit()).isZero();

    server.submit("looper@host.test", HELLO, "bob@loop.example");

    assertThat(maildirMail("looper")).contains("Status: 5.4.6", "Mail loop");
  }

  @Test
  void ourClientPipelinesMailAfterMailIntoThisJamesAndEachGetsItsOwnReply() throws IOException {
    route("loop", server.smtpAddress(), "loop.example", "max_connections = 1");
    assertThat(server.run("reload").exit()).isZero();
    // Each goes round until James refuses it, at a hop of its own, among mails that it takes.
    try (Client client = server.connect()) {
      for (int i = 0; i < 20; i++) {
        String hops = "Received: from elsewhere\r\n".repeat(29 - i % 5);
        assertThat(client.send("s" + i + "@host.test", hops + HELLO, "r" + i + "@loop.example"))
            .startsWith("250 ");
      }
    }

    for (int i = 0; i < 20; i++) {
      assertThat(maildirMail("s" + i)).containsPattern("Final-Recipient: rfc822; ?r" + i + "@");
      String delivered = "to=<r" + i + "@loop.example> .*status=delivered";
      assertThat(Pattern.compile(delivered).matcher(server.log()).results()).hasSize(i % 5);
    }
  }

  @Test
  void theClientIsToldTheSizeLimitAndTheIdThatTheLogUses() throws IOException {
    try (Client client = new Client(server.smtpAddress())) {
      assertThat(client.reply()).isEqualTo("220 host.test ESMTP masqroute");
      assertThat(client.say("EHLO client.test")).contains("SIZE 104857600");
      String id = client.send(ANN, HELLO, "bob@far.example").replace("250 2.6.0 Queued as ", "");

      arrivals(1);
      assertThat(server.log()).contains("mail=" + id + " route=plain.route");
    }
  }

  @Test
  void localMailGoesToAMaildir() throws IOException {
    server.submit(ANN, HELLO, "Carol");

    assertThat(maildirMail("carol")).contains("Subject: hello", "Hello.");
  }

  @Test
  void aRefusedRecipientIsReportedToTheSenderAlone() throws IOException {
    far.reply(Step.RCPT, to -> to.startsWith("nobody@") ? "550 5.1.1 no such user" : null);

    server.submit("dora@host.test", HELLO, "nobody@far.example", "bob@far.example");

    assertThat(maildirMail("dora"))
        .contains("report-type=delivery-status", "nobody@far.example", "Status: 5.1.1")
        .doesNotContain("bob@far.example");
    assertThat(arrivals(1).get(0).to()).containsExactly("bob@far.example");
  }

  @Test
  void sighupReloadsAtOnce() throws Exception {
    route("changing", far, "changing.example", "set_return_path_domain = \"new.example\"");

    server.signal("HUP");

    await()
        .until(
            () ->
                server
                    .get("/masqroute/explain?from=a@b&to=c@changing.example")
                    .body()
                    .contains("new.example"));
    server.submit(ANN, HELLO, "bob@changing.example");
    assertThat(arrivals(1).get(0).from()).isEqualTo("ann@new.example");
  }

  @Test
  void waitingMailIsListedRemovedAndFlushed() throws Exception {
    first.reply(Step.RCPT, "450 4.2.0 greylisted");
    int before = first.arrivalCount();
    server.submit(ANN, HELLO, "keep@waiting.example");
    server.submit(ANN, HELLO, "drop@waiting.example");
    await().until(() -> server.run("queue").out().split("450 4.2.0 greylisted", -1).length == 3);
    assertThat(server.run("status").out()).contains("waiting.route", "450 4.2.0 greylisted");
    Matcher id =
        Pattern.compile("(\\w+)  from .*\n  Subject: .*\n  to <drop@")
            .matcher(server.run("queue").out());
    assertThat(id.find()).isTrue();

    await()
        .until(
            () ->
                server.run("queue", "--remove", id.group(1)).exit() == 0
                    || !server.run("queue").out().contains("drop@"));
    first.behave();
    assertThat(server.run("flush").exit()).isZero();

    await().until(() -> first.arrivalCount() > before);
    server.awaitEmpty();
    assertThat(first.arrivals().subList(before, first.arrivalCount()))
        .flatMap(Arrival::to)
        .containsExactly("keep@waiting.example");
  }

  @Test
  void heldMailLeavesWhenAHookNamesItsConnection() throws IOException {
    server.submit(ANN, HELLO, "bob@home.example");
    await().until(() -> server.run("queue").out().contains("when a connection is up"));

    assertThat(server.run("online", "home").out()).contains("Connection: home");

    assertThat(arrivals(1).get(0).to()).containsExactly("bob@home.example");
    assertThat(server.run("online", "--auto").exit()).isZero();
  }

  @ParameterizedTest
  @CsvSource({
    "GET, /masqroute/status",
    "POST, /masqroute/flush",
    "GET, /mailQueues",
    "DELETE, /mailQueues/spool/mails",
    "GET, /tasks",
    "GET, /metrics",
    "GET, /metrics/",
    "GET, /healthchecks"
  })
  void everyAdminCallNeedsTheToken(String method, String path) throws Exception {
    assertThat(server.call(method, path, null).statusCode()).isEqualTo(401);
    assertThat(server.call(method, path, "0".repeat(64)).statusCode()).isEqualTo(401);
  }

  @Test
  void theHealthCheckNeedsNoToken() throws Exception {
    HttpResponse<String> health = server.call("GET", "/healthcheck", null);

    assertThat(health.statusCode()).isEqualTo(200);
    assertThat(health.body()).contains("Mail queue", "masqroute");
  }

  @Test
  void jamesRunsItsOwnQueueTasks() throws Exception {
    String token = new DataFolder(server.data()).adminToken().orElseThrow();
    String task = server.call("DELETE", "/mailQueues/spool/mails?name=none", token).body();

    String id = new ObjectMapper().readTree(task).get("taskId").asText();
    assertThat(server.get("/tasks/" + id + "/await").body()).contains("\"status\":\"completed\"");
  }

  @Test
  void prometheusSeesOutcomesAndWaitingMail() throws Exception {
    server.submit(ANN, HELLO, "bob@far.example");
    arrivals(1);

    assertThat(server.get("/metrics").body())
        .containsPattern("(?m)^masqroute_\\S*plain\\S*delivered\\S* [1-9]")
        .contains("masqroute_waiting_mails");
  }

  @Test
  void listensOnTwoLoopbackPortsAndNoOther() throws IOException {
    Path proc = Path.of("/proc/" + server.pid());
    assumeTrue(Files.exists(proc.resolve("net/tcp")), "needs Linux's /proc");
    Set<String> sockets = new HashSet<>();
    for (File descriptor : proc.resolve("fd").toFile().listFiles()) {
      try {
        sockets.add(Files.readSymbolicLink(descriptor.toPath()).toString());
      } catch (NoSuchFileException closedMeanwhile) {
        sockets.remove(descriptor.toString());
      }
    }
    List<String> listening = new ArrayList<>();
    for (Path table : List.of(proc.resolve("net/tcp"), proc.resolve("net/tcp6"))) {
      for (String row : Files.exists(table) ? Files.readAllLines(table) : List.<String>of()) {
        String[] columns = row.strip().split(" +");
        if (columns[3].equals("0A") && sockets.contains("socket:[" + columns[9] + "]")) {
          listening.add(columns[1]);
        }
      }
    }

    assertThat(listening).hasSize(2).allMatch(address -> address.contains("0100007F:"));
  }

  @Test
  void onlyTheOwnerReadsTheDataFolder() throws IOException {
    assertThat(Files.getPosixFilePermissions(server.data()))
        .isEqualTo(PosixFilePermissions.fromString("rwx------"));
    assertThat(server.data().resolve("format")).hasContent("2");
  }

  @Test
  void aSecondServerOnTheSameDataFolderOrPortSaysSoInOneLine(@TempDir Path other)
      throws IOException {
    Files.createSymbolicLink(other.resolve("data"), server.data());
    Path route = folder.resolve("plain.route");
    ServeProcess sameFolder = new ServeProcess(other, "--route", route).launch();
    ServeProcess samePort =
        new ServeProcess(other.resolve("b"), "--route", route, "--listen", server.smtpAddress())
            .launch();

    assertThat(sameFolder.awaitExit()).isEqualTo(75);
    assertThat(sameFolder.log()).hasLineCount(1).contains("another masqroute serve is using");
    assertThat(samePort.awaitExit()).isEqualTo(75);
    assertThat(samePort.log()).hasLineCount(1).contains("cannot listen", server.smtpAddress());
    assertThat(server.run("status").exit()).isZero();
  }

  @AfterEach
  void theLogHoldsNothingButTheStartAndOutcomes() throws IOException {
    String expected =
        "\\S+ (INFO|WARN) (serving |mail=|route=|Loaded the route|The link is |.*onnection).*";
    assertThat(server.log().lines().filter(line -> !line.matches(expected))).isEmpty();
  }
}
