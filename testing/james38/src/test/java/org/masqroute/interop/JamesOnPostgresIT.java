package org.masqroute.interop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.MailSubmitter;
import org.masqroute.testing.PrivatePostgres;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** An unmodified James 3.8.1 with our jar, whose RouteDelivery is given a {@code store}. */
@Tag("external")
class JamesOnPostgresIT {
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final String QUICK_START = "-XX:TieredStopAtLevel=1";
  private static final String BODY = ("x".repeat(78) + "\r\n").repeat(5000);

  @TempDir Path folder;
  private final SmtpPeer far = SmtpPeer.start().reply(Step.RCPT, "451 4.2.0 greylisted");

  @AfterEach
  void stopTheSmarthost() {
    far.close();
  }

  @Test
  void mailMovesFromJamesQueuesIntoTheStoreAndOutlivesTheJamesThatTookIt() throws Exception {
    String url = PrivatePostgres.shared().newDatabase();
    StockJames before = james("first", "");
    String id;
    try (ChildServer server = before.startDurable()) {
      submit(before, "old@far.example");
      id = awaitDeferred(before, 1).at("/0/id").asText();
      server.stop();
    }

    StockJames after = withDriver(james("first", url));
    try (ChildServer server = after.startDurable()) {
      submit(after, "new@far.example");
      assertThat(awaitDeferred(after, 2).findValuesAsText("id")).contains(id);
      assertThat(server.log()).doesNotContain(PrivatePostgres.PASSWORD);
    }

    far.behave();
    StockJames other = withDriver(james("second", url));
    try (ChildServer server = other.start(QUICK_START)) {

      await().atMost(PATIENCE).until(() -> far.arrivalCount() == 2);
    }
    assertThat(far.arrivals())
        .flatMap(Arrival::to)
        .containsExactlyInAnyOrder("old@far.example", "new@far.example");
    assertThat(far.arrivals()).allMatch(mail -> mail.text().endsWith(BODY));
  }

  @Test
  void withoutTheDriverJamesSaysWhereToPutIt() throws IOException {
    StockJames james =
        james("james", "jdbc:postgresql://127.0.0.1:" + far.port() + "/mail?password=hidden");

    assertThatThrownBy(() -> james.start(QUICK_START).close())
        .hasMessageContaining("put PostgreSQL's JDBC driver into extensions-jars")
        .hasMessageNotContaining("hidden");
  }

  private StockJames james(String name, String store) throws IOException {
    String mailet =
        """
    <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
      <routes>isp.route</routes><delayTime>100*5 seconds</delayTime><store>%s</store>
    </mailet>
    """
            .formatted(store.replace("&", "&amp;"));
    return new StockJames(folder.resolve(name), mailet, "")
        .install(Build.extension("james38"))
        .write("isp.route", "mail_host = " + far.hostAndPort());
  }

  private static StockJames withDriver(StockJames james) throws IOException {
    try (DirectoryStream<Path> jars =
        Files.newDirectoryStream(
            Build.launcher().getParent().resolveSibling("lib"), "postgresql-*.jar")) {
      Files.copy(
          jars.iterator().next(), james.conf().resolveSibling("extensions-jars/postgresql.jar"));
    }
    return james;
  }

  private static void submit(StockJames james, String to) throws IOException {
    MailSubmitter.submit(james.smtpPort(), "ann@host.test", to, "Subject: s\r\n\r\n" + BODY);
  }

  private static JsonNode awaitDeferred(StockJames james, int count) {
    return await()
        .atMost(PATIENCE)
        .until(
            () -> new WebAdmin(james).call("GET", "/masqroute/queue").path("mails"),
            mails ->
                mails.size() == count
                    && mails.findValuesAsText("state").stream().allMatch("deferred"::equals));
  }
}
