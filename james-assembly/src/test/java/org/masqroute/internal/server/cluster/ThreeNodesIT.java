package org.masqroute.internal.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.masqroute.internal.server.ServeProcess.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.server.ServeProcess;
import org.masqroute.testing.PrivatePostgres;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** What is said to one of three nodes on PostgreSQL, and what one of them learns, holds for all. */
@Tag("external")
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class ThreeNodesIT {
  private static final List<ServeProcess> NODES = new ArrayList<>();
  private static final Map<String, SmtpPeer> HOSTS = new TreeMap<>();

  @BeforeAll
  static void startNodes(@TempDir Path folder) throws Exception {
    Map<String, String> routes =
        Map.of(
            "narrow",
            "max_connections = 4",
            "limited",
            "rate_limit = \"7/h\"",
            "down",
            "",
            "grey",
            "",
            "home",
            "");
    for (var route : routes.entrySet()) {
      HOSTS.put(route.getKey(), SmtpPeer.start());
      Files.writeString(
          folder.resolve(route.getKey() + ".route"),
          "mail_host = \"%s\"\nallowed_recipients = %s\n%s\n"
              .formatted(
                  HOSTS.get(route.getKey()).hostAndPort(), route.getKey(), route.getValue()));
    }
    Path conf =
        Files.writeString(
            folder.resolve("masqmail.conf"),
            "permanent_routes = \"narrow.route; limited.route; down.route; grey.route\"\nquery_routes.home = home.route\n");
    String url = PrivatePostgres.shared().newDatabase();
    for (int i = 0; i < 3; i++) {
      NODES.add(
          new ServeProcess(
              folder.resolve("node" + i), "--conf", conf, "--store", url, "--delay-time", "1h"));
    }
    // All at once, so that they meet over the creation of the tables.
    NODES.parallelStream().forEach(node -> assertThatCode(node::start).doesNotThrowAnyException());
  }

  @AfterAll
  static void stopNodes() {
    NODES.forEach(ServeProcess::close);
    HOSTS.values().forEach(SmtpPeer::close);
  }

  @Test
  void maxConnectionsHoldsForAllTogether() throws Exception {
    SmtpPeer host = HOSTS.get("narrow").reply(Step.END, SmtpPeer.STALL);
    submitToEach(10, "narrow");
    await().until(() -> host.stalled() == 4 && listed(0, "narrow").size() == 30);
    host.behave();

    await().until(() -> listed(1, "narrow").isEmpty());
    assertThat(host.arrivalCount()).isEqualTo(30);
    assertThat(host.mostOpenConnections()).isEqualTo(4);
  }

  @Test
  void theRateLimitHoldsForAllTogetherAndAnyNodeRemovesAMail() throws Exception {
    submitToEach(4, "limited");
    await()
        .until(() -> HOSTS.get("limited").arrivalCount() >= 7 && listed(0, "limited").size() == 5);

    for (String id : listed(1, "limited")) {
      assertThat(NODES.get(2).run("queue", "--remove", id).exit()).isZero();
    }

    assertThat(listed(0, "limited")).isEmpty();
    assertThat(HOSTS.get("limited").arrivalCount()).isEqualTo(7);
  }

  @Test
  void aPauseHoldsForAllUntilAnyOfThemIsFlushed() throws Exception {
    SmtpPeer host = HOSTS.get("down").reply(Step.GREETING, "421 4.3.2 closed");
    NODES.get(0).submit("ann@localhost", "\r\n", "down@far.example");
    for (ServeProcess node : NODES) {
      await().untilAsserted(() -> assertThat(node.health()).contains("down.route is paused"));
    }
    host.behave();
    submitToEach(1, "down");
    await().until(() -> listed(2, "down").size() == 4);
    assertThat(host.connections()).isOne();

    NODES.get(1).run("flush");

    await().until(() -> host.arrivalCount() == 4);
    for (ServeProcess node : NODES) {
      await().untilAsserted(() -> assertThat(node.health()).doesNotContain("degraded"));
    }
  }

  @Test
  void theLinkThatOneIsToldHoldsForAll() throws Exception {
    submitToEach(2, "home");
    await().until(() -> listed(0, "home").size() == 6);
    assertThat(HOSTS.get("home").connections()).isZero();

    NODES.get(2).run("online", "home");

    await().until(() -> HOSTS.get("home").arrivalCount() == 6);
    for (ServeProcess node : NODES) {
      await()
          .untilAsserted(
              () ->
                  assertThat(node.get("/masqroute/status").body())
                      .contains("\"connection\":\"home\""));
    }
  }

  @Test
  @Order(Integer.MAX_VALUE)
  void theMailOfDeadNodesMovesOnAtTheLastOne() throws Exception {
    SmtpPeer host = HOSTS.get("grey").reply(Step.RCPT, SmtpPeer.STALL);
    submitToEach(5, "grey");
    await().until(() -> host.stalled() > 1 && listed(2, "grey").size() == 15);

    NODES.get(0).kill();
    NODES.get(1).kill();
    host.behave();

    await().atMost(Duration.ofMinutes(1)).until(() -> listed(2, "grey").isEmpty());
    assertThat(host.arrivalCount()).isEqualTo(15);
    assertThat(NODES.get(2).log()).contains("has stopped answering");
  }

  private static void submitToEach(int mails, String name) throws IOException {
    for (int i = 0; i < mails; i++) {
      for (ServeProcess node : NODES) {
        node.submit("ann@localhost", "\r\n", name + "@far.example");
      }
    }
  }

  /** The ids of the mails for that recipient, as that node lists them. */
  private static List<String> listed(int node, String name) throws Exception {
    List<String> ids = new ArrayList<>();
    for (JsonNode mail : NODES.get(node).waiting()) {
      if (mail.at("/recipients/0").asText().startsWith(name + "@")) {
        ids.add(mail.path("id").asText());
      }
    }
    return ids;
  }
}
