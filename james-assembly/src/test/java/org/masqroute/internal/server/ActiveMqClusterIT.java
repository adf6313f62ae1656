package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** Two nodes with a data folder each, on one real ActiveMQ. */
@Tag("external")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class ActiveMqClusterIT {
  private static final Duration RETRY = Duration.ofSeconds(4);
  private static final int CONNECTIONS = 2;

  @TempDir static Path folder;
  private static DebianActiveMq broker;
  private static SmtpPeer smarthost;
  private static ServeProcess first;
  private static ServeProcess second;

  @BeforeAll
  static void startCluster() throws IOException {
    broker = new DebianActiveMq(folder.resolve("activemq")).start();
    smarthost = SmtpPeer.start();
    first = node("first.test").start();
    second = node("second.test").start();
  }

  private static ServeProcess node(String name) throws IOException {
    Path own = Files.createDirectory(folder.resolve(name));
    Files.writeString(
        own.resolve("isp.route"),
        """
        mail_host = "%s"
        helo_name = %s
        max_connections = %d
        set_return_path_domain = public.example
        """
            .formatted(smarthost.hostAndPort(), name, CONNECTIONS));
    return new ServeProcess(
        own,
        "--route",
        "isp.route",
        "--broker",
        broker.url(),
        "--delay-time",
        RETRY.toSeconds() + "s",
        "--max-retries",
        100);
  }

  @AfterEach
  void behave() {
    smarthost.behave();
  }

  @AfterAll
  static void stopCluster() throws Exception {
    for (AutoCloseable part : new AutoCloseable[] {first, second, smarthost, broker}) {
      if (part != null) {
        part.close();
      }
    }
  }

  @Test
  @Order(1)
  void bothNodesDeliverWhatOneOfThemAcceptedLargeBodiesToo() throws IOException {
    List<Arrival> arrivals = awaitWhole(submit("shared", 60));

    second.awaitEmpty();
    assertThat(smarthost.arrivalCount()).isEqualTo(60);
    assertThat(arrivals).extracting(Arrival::from).containsOnly("ann@public.example");
    assertThat(arrivals).extracting(Arrival::helo).containsOnly("first.test", "second.test");
  }

  @Test
  @Order(2)
  void retriesKeepTheirScheduleAndEitherNodeListsTheMail() throws IOException {
    List<Long> attempts = new CopyOnWriteArrayList<>();
    smarthost.reply(
        Step.RCPT,
        to -> {
          attempts.add(System.nanoTime());
          return attempts.size() <= 2 ? "451 4.2.0 greylisted" : null;
        });

    List<String> recipients = submit("retried", 1);

    for (ServeProcess node : List.of(first, second)) {
      await().until(() -> node.run("queue").out().contains("451 4.2.0 greylisted"));
    }
    awaitWhole(recipients);
    assertThat(attempts).hasSize(3);
    for (int i = 1; i < attempts.size(); i++) {
      // Due times are kept by the wall clock, in whole milliseconds.
      assertThat(Duration.ofNanos(attempts.get(i) - attempts.get(i - 1)))
          .isGreaterThan(RETRY.minusMillis(100));
    }
  }

  @Test
  @Order(3)
  void killingTheBrokerDefersNewMailAndLosesNoOld() throws IOException {
    smarthost.reply(Step.RCPT, "451 4.2.0 greylisted");
    List<String> waiting = submit("outage", 20);

    broker.close();
    try (Client client = first.connect()) {
      assertThat(client.send("ann@host.test", "\r\n", "refused@far.example")).startsWith("451 ");
    }
    broker.start();
    smarthost.behave();

    awaitWhole(waiting);
    awaitWhole(submit("after", 2));
    assertThat(smarthost.arrivals()).flatMap(Arrival::to).doesNotContain("refused@far.example");
  }

  @Test
  @Order(4)
  void killingANodeLosesNeitherWaitingMailNorMailInFlight() throws IOException {
    Set<String> deferred = ConcurrentHashMap.newKeySet();
    smarthost.reply(
        Step.RCPT,
        to -> {
          if (!to.startsWith("waiting")) {
            return SmtpPeer.STALL;
          }
          deferred.add(to);
          return "451 4.2.0 greylisted";
        });
    List<String> waiting = submit("waiting", 30);
    await().until(() -> deferred.containsAll(waiting));
    List<String> inFlight = submit("flying", 60);
    // More than one node may open, so the node that dies is delivering.
    await().until(() -> smarthost.stalled() > CONNECTIONS);

    first.kill();
    smarthost.behave();

    assertThat(awaitWhole(waiting)).extracting(Arrival::helo).containsOnly("second.test");
    awaitWhole(inFlight);
    second.awaitEmpty();
  }

  /** Every tenth is too large to travel with its envelope. */
  private static String body(String to) {
    return ("For " + to + "\r\n").repeat(to.contains("0@") ? 30_000 : 1);
  }

  private static List<String> submit(String name, int count) throws IOException {
    List<String> recipients =
        IntStream.range(0, count).mapToObj(i -> name + i + "@far.example").toList();
    for (String to : recipients) {
      first.submit("ann@host.test", "Subject: cluster\r\n\r\n" + body(to), to);
    }
    return recipients;
  }

  private static List<Arrival> awaitWhole(List<String> recipients) {
    await()
        .untilAsserted(
            () -> assertThat(smarthost.arrivals()).flatMap(Arrival::to).containsAll(recipients));
    List<Arrival> arrivals =
        smarthost.arrivals().stream().filter(mail -> recipients.containsAll(mail.to())).toList();
    assertThat(arrivals)
        .allMatch(mail -> mail.text().endsWith("\r\n\r\n" + body(mail.to().get(0))));
    return arrivals;
  }
}
