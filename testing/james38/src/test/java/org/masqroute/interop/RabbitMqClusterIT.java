package org.masqroute.interop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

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

/** Two James nodes with the extension jar, on James's RabbitMQ queue and a real broker. */
@Tag("external")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class RabbitMqClusterIT {
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final Duration RETRY = Duration.ofSeconds(4);
  private static final int CONNECTIONS = 2;

  @TempDir static Path folder;
  private static RabbitBroker broker;
  private static SmtpPeer smarthost;
  private static StockJames first;
  private static Server firstNode;
  private static Server secondNode;

  @BeforeAll
  static void startCluster() throws Exception {
    broker = new RabbitBroker(folder.resolve("rabbitmq"));
    smarthost = SmtpPeer.start();
    first = configure("first.test");
    firstNode = run(first);
    secondNode = run(configure("second.test"));
  }

  private static StockJames configure(String name) throws IOException {
    String mailet =
        """
        <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
          <routes>isp.route</routes>
          <delayTime>%d</delayTime>
          <maxRetries>100</maxRetries>
        </mailet>
        """
            .formatted(RETRY.toMillis());
    String route =
        """
        mail_host = "%s"
        helo_name = %s
        max_connections = %d
        set_return_path_domain = public.example
        """
            .formatted(smarthost.hostAndPort(), name, CONNECTIONS);
    return new StockJames(folder.resolve(name), mailet, "")
        .install(Build.extension("james38"))
        .write("rabbitmq.properties", broker.jamesProperties())
        .write("isp.route", route);
  }

  private static Server run(StockJames james) throws Exception {
    return james.run(
        RabbitJames.class.getName(),
        System.getProperty("java.class.path"),
        "-XX:TieredStopAtLevel=1",
        "-Dblobs=" + Files.createDirectories(folder.resolve("blobs")));
  }

  @AfterEach
  void behave() {
    smarthost.behave();
  }

  @AfterAll
  static void stopCluster() throws Exception {
    for (AutoCloseable part : new AutoCloseable[] {firstNode, secondNode, smarthost, broker}) {
      if (part != null) {
        part.close();
      }
    }
  }

  @Test
  @Order(1)
  void bothNodesDeliverWhatOneOfThemAccepted() throws IOException {
    List<String> recipients = submit("shared", 60);

    List<Arrival> arrivals = awaitArrivals(recipients);

    assertThat(arrivals).hasSize(60).extracting(Arrival::from).containsOnly("ann@public.example");
    assertThat(arrivals).extracting(Arrival::helo).containsOnly("first.test", "second.test");
  }

  @Test
  @Order(2)
  void retriesKeepTheirScheduleAlthoughRabbitMqIgnoresDelays() throws IOException {
    List<Long> attempts = new CopyOnWriteArrayList<>();
    smarthost.reply(
        Step.RCPT,
        to -> {
          attempts.add(System.nanoTime());
          return attempts.size() <= 2 ? "451 4.2.0 greylisted" : null;
        });

    awaitArrivals(submit("retried", 1));

    assertThat(attempts).hasSize(3);
    for (int i = 1; i < attempts.size(); i++) {
      // Due times are kept by the wall clock, in whole milliseconds.
      assertThat(Duration.ofNanos(attempts.get(i) - attempts.get(i - 1)))
          .isGreaterThan(RETRY.minusMillis(100));
    }
  }

  @Test
  @Order(3)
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
    await().atMost(PATIENCE).until(() -> deferred.containsAll(waiting));
    List<String> inFlight = submit("flying", 60);
    // More than one node may open, so the node that dies is delivering.
    await().atMost(PATIENCE).until(() -> smarthost.stalled() > CONNECTIONS);

    firstNode.kill();
    smarthost.behave();

    assertThat(awaitArrivals(waiting)).extracting(Arrival::helo).containsOnly("second.test");
    assertThat(awaitArrivals(inFlight))
        .allSatisfy(mail -> assertThat(mail.text()).endsWith("For " + mail.to().get(0) + "\r\n"));
  }

  private static List<String> submit(String name, int count) throws IOException {
    List<String> recipients =
        IntStream.range(0, count).mapToObj(i -> name + i + "@far.example").toList();
    try (SmtpSession session = new SmtpSession(first.smtpPort())) {
      for (String to : recipients) {
        session.submit("ann@host.test", to, "Subject: cluster\r\n\r\nFor " + to + "\r\n");
      }
    }
    return recipients;
  }

  private static List<Arrival> awaitArrivals(List<String> recipients) {
    await()
        .atMost(PATIENCE)
        .untilAsserted(
            () -> assertThat(smarthost.arrivals()).flatMap(Arrival::to).containsAll(recipients));
    return smarthost.arrivals().stream().filter(mail -> recipients.containsAll(mail.to())).toList();
  }
}
