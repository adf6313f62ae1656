package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.server.broker.TestBroker;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** {@code serve --broker} when the broker loses something, goes away, or the mail is monstrous. */
class BrokerTroubleIT {
  private static final String LARGE = "\r\n" + ("x".repeat(78) + "\r\n").repeat(5000);

  @TempDir Path folder;
  private final SmtpPeer far = SmtpPeer.start();
  private TestBroker broker;
  private ServeProcess server;

  @BeforeEach
  void start() throws Exception {
    broker = new TestBroker(folder.resolve("activemq")).start();
    Files.writeString(folder.resolve("a.route"), "mail_host = \"" + far.hostAndPort() + "\"\n");
    server =
        new ServeProcess(
            folder, "--route", "a.route", "--broker", broker.url(), "--delay-time", "1h");
    server.start();
  }

  @AfterEach
  void stop() throws Exception {
    server.close();
    far.close();
    broker.stop();
  }

  @Test
  void sendersOfLostMessagesAreToldAndTheMailsBehindThemLeave() throws Exception {
    far.reply(Step.RCPT, "451 4.2.0 greylisted");
    for (int i = 0; i < 10; i++) {
      server.submit("ann" + i + "@near.example", LARGE, "lost@far.example");
    }
    awaitDeferred(10);
    assertThat(server.terminate()).isZero();
    broker.loseBodies();
    server.start();
    for (int i = 0; i < 5; i++) {
      server.submit("bob@near.example", LARGE, "whole@far.example");
    }
    awaitDeferred(15);

    String id =
        server
            .run("queue")
            .out()
            .lines()
            .filter(line -> line.contains("ann9@"))
            .findAny()
            .orElseThrow()
            .split(" ", -1)[0];
    assertThat(server.run("queue", "--remove", id).exit()).isZero();
    far.behave();
    server.run("flush");

    await().until(() -> far.arrivalCount() == 14);
    server.awaitEmpty();
    assertThat(to("whole@")).hasSize(5).allMatch(mail -> mail.text().endsWith(LARGE));
    assertThat(to("ann"))
        .hasSize(9)
        .allMatch(bounce -> bounce.text().contains("the message was lost"));
    assertThat(to("ann9@")).isEmpty();
    assertThat(health()).contains("degraded", "has lost its message");
    await().until(() -> broker.bodies().isEmpty());
  }

  @Test
  void hugeHeaderBlocksOnAHungRouteDoNotUseUpTheMemory() throws Exception {
    far.reply(Step.MAIL, from -> from.startsWith("huge") ? SmtpPeer.STALL : null);
    for (int i = 0; i < 12; i++) {
      server.submit(
          "huge@near.example", "a:\r\n".repeat(260_000) + "\r\nText\r\n", "a@far.example");
    }
    await().until(() -> far.stalled() > 0 && server.run("queue").out().contains("12 mails"));

    server.submit("ann@near.example", "Subject: plain\r\n\r\n", "plain@far.example");

    await().until(() -> to("plain@").size() == 1);
    far.behave();
    await().until(() -> far.arrivalCount() == 13);
    assertThat(server.log()).doesNotContain("OutOfMemory", "internal error");
  }

  @Test
  void healthNamesABrokerThatIsOutOfReach() throws Exception {
    broker.stop();

    await().until(() -> health().contains("is out of reach: "));
    assertThat(health()).contains("degraded", "cannot connect to the broker at " + broker.url());

    broker.start();
    await().until(() -> !health().contains("degraded") && !health().contains("unhealthy"));
  }

  private void awaitDeferred(int mails) {
    await()
        .until(
            () ->
                server.run("queue", "--json").out().split("greylisted", -1).length == 2 * mails + 1
                    && !server.run("queue", "--json").out().contains("\"active\""));
  }

  private List<Arrival> to(String start) {
    return far.arrivals().stream().filter(mail -> mail.to().get(0).startsWith(start)).toList();
  }

  private String health() throws Exception {
    return server.get("/healthcheck").body();
  }
}
