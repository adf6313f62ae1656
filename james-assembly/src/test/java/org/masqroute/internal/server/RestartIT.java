package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.assertj.core.api.InstanceOfAssertFactories;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** What a server that ends, gently or not, leaves to the next one. */
class RestartIT {
  @TempDir Path folder;
  private final SmtpPeer one = SmtpPeer.start();
  private final SmtpPeer two = SmtpPeer.start();
  private ServeProcess server;

  @BeforeEach
  void describeTheServer() throws IOException {
    Files.writeString(folder.resolve("1.route"), "mail_host = \"" + one.hostAndPort() + "\"");
    Files.writeString(folder.resolve("2.route"), "mail_host = \"" + two.hostAndPort() + "\"");
    server = new ServeProcess(folder, "--route", "1.route", "--route", "2.route");
  }

  @AfterEach
  void stop() {
    server.close();
    one.close();
    two.close();
  }

  @Test
  void aKillBetweenTwoRoutesRepeatsNoRecipientThatIsDone() throws Exception {
    one.reply(
        Step.RCPT,
        to -> Map.of("b@far.example", "451 4.3.0 later", "c@far.example", "550 5.1.1 no").get(to));
    two.reply(Step.MAIL, SmtpPeer.STALL);
    String body = ("x".repeat(78) + "\r\n").repeat(5000);
    server.start();
    server.submit(
        "ann@localhost",
        "Subject: s\r\n\r\n" + body,
        "a@far.example",
        "b@far.example",
        "c@far.example");
    await().until(() -> two.stalled() == 1 && server.stored() == 1);

    server.kill();
    two.dropConnections();
    two.behave();
    server.start();

    Path bounces = server.data().resolve("mail/ann/new");
    await().until(() -> two.arrivalCount() > 0);
    await().until(() -> Files.isDirectory(bounces) && bounces.toFile().list().length > 0);
    server.awaitEmpty();
    assertThat(one.arrivals()).map(Arrival::to).containsExactly(List.of("a@far.example"));
    assertThat(two.arrivals()).map(Arrival::to).containsExactly(List.of("b@far.example"));
    assertThat(two.arrivals().get(0).text()).endsWith(body);
    assertThat(bounces.toFile().listFiles())
        .singleElement(InstanceOfAssertFactories.FILE)
        .content()
        .contains("c@far.example")
        .doesNotContain("a@far.example", "b@far.example");
  }

  @Test
  void sigtermLetsDeliveriesInFlightEndAndNothingRepeats() throws Exception {
    one.reply(Step.END, SmtpPeer.STALL);
    server.start();
    try (Client client = server.connect()) {
      for (int i = 0; i < 100; i++) {
        assertThat(client.send("ann@localhost", "Subject: " + i + "\r\n\r\n", "bob@far.example"))
            .startsWith("250 ");
      }
    }
    await().until(() -> one.stalled() > 0);

    server.signal("TERM");
    await()
        .untilAsserted(() -> assertThatThrownBy(server::connect).isInstanceOf(IOException.class));
    one.behave();

    assertThat(server.awaitExit()).isZero();
    assertThat(one.arrivalCount()).isPositive();
    assertThat(server.data().resolve("admin.url")).doesNotExist();
    server.start();
    await().until(() -> one.arrivalCount() >= 100);
    server.awaitEmpty();
    assertThat(one.arrivals())
        .map(mail -> mail.header("Subject"))
        .hasSize(100)
        .doesNotHaveDuplicates();
    assertThat(two.connections()).isZero();
    assertThat(server.log()).doesNotContain(" WARN ", " ERROR ");
  }
}
