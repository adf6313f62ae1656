package org.masqroute.testing.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.MailSubmitter;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/**
 * What two nodes on one shared broker or database must do. The tests share one cluster, and the
 * last of them kills the first node.
 *
 * @param <N> a running node
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
public abstract class ClusterContract<N extends AutoCloseable> {
  /** The wait between attempts. Each node must use it, for at least 100 retries. */
  protected static final Duration RETRY = Duration.ofSeconds(4);

  static final String GREYLISTED = "451 4.2.0 greylisted";
  private static final int CONNECTIONS = 2;

  private final Deque<AutoCloseable> started = new ArrayDeque<>();
  SmtpPeer smarthost;
  N first;
  N second;

  /** Starts the broker or database, with its files in that empty folder. */
  protected abstract AutoCloseable startStore(Path folder) throws Exception;

  /** Starts a node in that empty folder, with {@code route} as the text of its only route file. */
  protected abstract N startNode(Path folder, String route) throws Exception;

  protected abstract int smtpPort(N node);

  /** Ends the node as {@code kill -9} does. */
  protected abstract void kill(N node);

  /** Waits until the store is empty, if the node can tell. */
  protected abstract void awaitEmpty(N node) throws Exception;

  /** Whether {@code max_connections} holds for the cluster as a whole, and not for each node. */
  protected boolean sharesLimits() {
    return false;
  }

  @BeforeAll
  protected final void startCluster(@TempDir Path folder) throws Exception {
    started.push(startStore(Files.createDirectory(folder.resolve("store"))));
    smarthost = SmtpPeer.start();
    started.push(smarthost);
    first = node(folder, "first.test");
    second = node(folder, "second.test");
  }

  private N node(Path folder, String name) throws Exception {
    String route =
        """
        mail_host = "%s"
        helo_name = %s
        max_connections = %d
        set_return_path_domain = public.example
        """
            .formatted(smarthost.hostAndPort(), name, CONNECTIONS * (sharesLimits() ? 2 : 1));
    N node = startNode(Files.createDirectory(folder.resolve(name)), route);
    started.push(node);
    return node;
  }

  @AfterEach
  protected final void behave() {
    smarthost.behave();
  }

  @AfterAll
  protected final void stopCluster() throws Exception {
    while (!started.isEmpty()) {
      started.pop().close();
    }
  }

  @Test
  @Order(1)
  public void bothNodesDeliverWhatOneOfThemAcceptedLargeBodiesToo() throws Exception {
    smarthost.reply(Step.RCPT, SmtpPeer.STALL);
    List<String> recipients = submit("shared", 60);
    await().until(() -> smarthost.stalled() > CONNECTIONS);
    smarthost.behave();
    List<Arrival> arrivals = awaitWhole(recipients);

    awaitEmpty(second);
    assertThat(smarthost.arrivalCount()).isEqualTo(60);
    assertThat(arrivals).hasSize(60).extracting(Arrival::from).containsOnly("ann@public.example");
    assertThat(arrivals).extracting(Arrival::helo).containsOnly("first.test", "second.test");
  }

  @Test
  @Order(2)
  public void retriesKeepTheirSchedule() throws IOException {
    List<Long> attempts = new CopyOnWriteArrayList<>();
    smarthost.reply(
        Step.RCPT,
        to -> {
          attempts.add(System.nanoTime());
          return attempts.size() <= 2 ? GREYLISTED : null;
        });

    awaitWhole(submit("retried", 1));

    assertThat(attempts).hasSize(3);
    for (int i = 1; i < attempts.size(); i++) {
      // Due times are kept by the wall clock, in whole milliseconds.
      assertThat(Duration.ofNanos(attempts.get(i) - attempts.get(i - 1)))
          .isGreaterThan(RETRY.minusMillis(100));
    }
  }

  @Test
  @Order(Integer.MAX_VALUE)
  public void killingANodeLosesNeitherWaitingMailNorMailInFlight() throws Exception {
    Set<String> deferred = ConcurrentHashMap.newKeySet();
    smarthost.reply(
        Step.RCPT,
        to -> {
          if (!to.startsWith("waiting")) {
            return SmtpPeer.STALL;
          }
          deferred.add(to);
          return GREYLISTED;
        });
    List<String> waiting = submit("waiting", 30);
    await().until(() -> deferred.containsAll(waiting));
    List<String> inFlight = submit("flying", 60);
    // More than one node's share, so the node that dies is delivering.
    await().until(() -> smarthost.stalled() > CONNECTIONS);

    kill(first);
    smarthost.behave();

    assertThat(awaitWhole(waiting)).extracting(Arrival::helo).containsOnly("second.test");
    awaitWhole(inFlight);
    awaitEmpty(second);
  }

  static ConditionFactory await() {
    return Awaitility.await().atMost(Duration.ofMinutes(2)).pollInterval(Duration.ofMillis(50));
  }

  /** Every tenth is too large to travel with its envelope. */
  private static String body(String to) {
    return ("For " + to + "\r\n").repeat(to.contains("0@") ? 30_000 : 1);
  }

  /** Submits that many mails to the first node, and returns their recipients. */
  List<String> submit(String name, int count) throws IOException {
    List<String> recipients =
        IntStream.range(0, count).mapToObj(i -> name + i + "@far.example").toList();
    try (MailSubmitter session = new MailSubmitter(smtpPort(first))) {
      for (String to : recipients) {
        session.submit("ann@host.test", to, "Subject: cluster\r\n\r\n" + body(to));
      }
    }
    return recipients;
  }

  List<Arrival> awaitWhole(List<String> recipients) {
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
