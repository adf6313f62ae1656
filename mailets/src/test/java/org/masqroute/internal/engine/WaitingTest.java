package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.james.core.healthcheck.Result;
import org.apache.james.server.core.MailImpl;
import org.junit.jupiter.api.Test;
import org.masqroute.admin.RouteHealthCheck;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;
import reactor.core.publisher.Mono;

/** Pauses, limits, connections and reloads: why mail waits, and what ends the wait. */
class WaitingTest extends DeliveryFixture {
  private static final String HOME = "query_routes.home = routes/1.route\n";

  @Test
  void aWrongPasswordCostsAFewLoginsBouncesNothingAndIsCuredByEditingTheFile() throws Exception {
    first.account("ann", "right");
    route("1", first, "auth_login = ann", "auth_secret = wr0ng", "last_route = true");
    route("2", second);
    start();
    for (int i = 0; i < 50; i++) {
      james.submit("m" + i, "a@far.example");
    }
    until(() -> james.count("deferred") == 50);
    assertThat(first.logins()).hasSizeBetween(1, 5);
    assertThat(james.status().at("/routes/0/state").asText()).isEqualTo("paused");
    assertThat(james.status().at("/routes/0/pause_reason").asText()).contains("535");
    assertThat(james.status().toString() + james.queue()).doesNotContain("wr0ng");
    assertThat(health().isDegraded()).isTrue();
    assertThat(james.gauge("masqroute.waiting.mails")).isEqualTo(50L);

    route("1", first, "auth_login = ann", "auth_secret = right", "last_route = true");

    awaitEmptyQueue();
    assertThat(subjects(first)).hasSize(50).doesNotHaveDuplicates();
    assertThat(second.connections()).isZero();
    assertThat(james.spooled).isEmpty();
    assertThat(health().isHealthy()).isTrue();
    assertThat(james.metrics.countFor("masqroute.route.1_route.delivered")).isEqualTo(50);
    assertThat(james.metrics.executionTimesFor("masqroute.route.1_route.delivered.time"))
        .hasSize(50);
  }

  @Test
  void aSpentQuotaPassesMailOnUntilAFlushEndsThePause() throws Exception {
    first.reply(Step.MAIL, "550 5.4.5 Daily user sending quota exceeded");
    route("1", first);
    route("2", second);
    start();
    james.submit("meets it", "a@far.example");
    awaitEmptyQueue();
    first.behave();
    james.submit("passes it", "a@far.example");
    awaitEmptyQueue();

    james.controls().flush();
    james.submit("after", "a@far.example");

    awaitEmptyQueue();
    assertThat(subjects(second)).containsExactly("meets it", "passes it");
    assertThat(subjects(first)).containsExactly("after");
    assertThat(james.spooled).isEmpty();
  }

  @Test
  void freshMailPassesABacklogThatHasComeDueOnItsOwnRoute() throws Exception {
    first.reply(Step.RCPT, "451 4.3.0 later");
    route("1", first, "max_connections = 1");
    start("delayTime", "1 hour");
    for (int i = 0; i < 100; i++) {
      james.submit("old" + i, "b@far.example");
    }
    until(() -> james.count("deferred") == 100);
    first.behave().reply(Step.END, SmtpPeer.STALL);
    james.controls().flush();
    until(() -> first.stalled() == 1 && james.count("active") == 100);

    MailImpl fresh = TestJames.mail("ann@host.test", "fresh", "a@far.example");
    CompletableFuture<Void> spooler = CompletableFuture.runAsync(() -> james.submit(fresh));
    until(() -> james.count("active") == 101);
    first.behave();

    spooler.get();
    awaitEmptyQueue();
    assertThat(subjects(first)).hasSize(101);
    assertThat(subjects(first).indexOf("fresh")).isLessThan(70);
  }

  @Test
  void aFreshMailThatOnlyMetAPauseIsTriedWhenThePauseEnds() throws Exception {
    route("1", first.stop());
    start();
    james.submit("meets the trouble", "b@far.example");
    until(() -> james.count("deferred") == 1);
    first.restart();

    james.submit("meets the pause", "a@far.example");

    until(() -> first.arrivalCount() == 1);
    assertThat(subjects(first)).containsExactly("meets the pause");
  }

  @Test
  void oneDomainsTroublePausesOnlyThatDomain() throws Exception {
    write("routes/direct.route", "smtp_port = " + first.port());
    start();

    james.submit("both", "x@[127.0.0.2]", "a@[127.0.0.1]");
    until(() -> james.count("deferred") == 1);
    james.submit("next", "a@[127.0.0.1]");

    until(() -> first.arrivalCount() == 2);
    assertThat(james.status().at("/routes/0/state").asText()).isEqualTo("working");
    assertThat(health().isHealthy()).isTrue();
    assertThat(recipients(first)).containsOnly("a@[127.0.0.1]");
  }

  @Test
  void mailHeldByARateLimitWaitsForItsOwnRoute() throws Exception {
    List<Long> times = new CopyOnWriteArrayList<>();
    first.onMessage(
        arrival -> {
          times.add(System.nanoTime());
          return null;
        });
    route("1", first, "rate_limit = \"3/s\"");
    route("2", second);
    start();

    for (int i = 0; i < 7; i++) {
      james.submit("m" + i, "a@far.example");
    }

    awaitEmptyQueue();
    assertThat(first.arrivalCount()).isEqualTo(7);
    assertThat(second.connections()).isZero();
    List<Long> sorted = times.stream().sorted().toList();
    for (int i = 3; i < 7; i++) {
      assertThat(sorted.get(i) - sorted.get(i - 3)).isGreaterThanOrEqualTo(1_000_000_000L);
    }
  }

  @Test
  void aRecipientDoesNotWaitForAnothersRateLimitedRoute() throws Exception {
    route("1", first, "allowed_recipients = b", "rate_limit = \"1/h\"");
    route("2", second);
    start();
    james.submit("uses it up", "b@far.example");
    awaitEmptyQueue();

    james.submit("both", "b@far.example", "a@far.example");

    until(() -> second.arrivalCount() == 1);
    until(() -> james.queue().toString().contains("\"recipients\":[\"b@far.example\"]"));
    assertThat(recipients(second)).containsExactly("a@far.example");
    assertThat(first.arrivalCount()).isEqualTo(1);
  }

  @Test
  void offlineMailNeverExpiresAndLeavesWhenTheQueryNamesAConnection() throws Exception {
    route("1", first, "allowed_recipients = a");
    Path link = write("link", "");
    startWithConf(HOME + "max_defer_time = 1s\nonline_query = \"/bin/cat " + link + "\"");
    james.submit("held", "a@far.example");
    james.submit("no route at all", "b@far.example");

    until(() -> james.spooled.size() == 1);
    james.controls().flush();
    until(() -> james.count("held") == 1 && james.queue().size() == 1);
    Files.writeString(link, "home\n");

    awaitEmptyQueue();
    assertThat(subjects(first)).containsExactly("held");
    assertThat(james.spooled).hasSize(1);
    assertThat(james.spooled.get(0).text()).contains("b@far.example", "no route takes this mail");
  }

  @Test
  void theOperatorOverridesTheQuery() throws Exception {
    route("1", first);
    route("2", second);
    startWithConf(HOME + "query_routes.work = routes/2.route\nonline_query = \"/bin/echo home\"");

    james.controls().overrideConnection(null);
    james.submit("at work", "a@far.example");
    until(() -> james.count("held") == 1);
    james.controls().overrideConnection("work");
    awaitEmptyQueue();
    james.controls().followQuery();
    james.submit("at home", "a@far.example");

    awaitEmptyQueue();
    assertThat(subjects(second)).containsExactly("at work");
    assertThat(subjects(first)).containsExactly("at home");
  }

  @Test
  void aFaultyFileLeavesTheOldRoutesInForce() throws Exception {
    route("1", first);
    start();

    route("1", second, "alowed_senders = zoe");

    assertThat(james.controls().reload()).singleElement().asString().contains("1.route:2");
    assertThat(health().getCause().orElseThrow()).contains("alowed_senders");
    assertThat(james.status().path("reload_error").asText()).contains("1.route:2");
    james.submit("old way", "a@far.example");
    awaitEmptyQueue();
    assertThat(subjects(first)).containsExactly("old way");
  }

  @Test
  void aReloadCutsOffNoDeliveryAndMovesWaitingMailToTheNewHost() throws Exception {
    first.offers("8BITMIME").reply(Step.END, SmtpPeer.STALL);
    route("1", first, "max_connections = 1");
    start();
    james.submit("in flight", "a@far.example");
    until(() -> first.stalled() == 1);
    for (int i = 0; i < 10; i++) {
      james.submit("waits" + i, "a@far.example");
    }

    route("1", second, "max_connections = 1");
    assertThat(james.controls().reload()).isEmpty();

    until(() -> second.arrivalCount() == 10);
    first.behave();
    awaitEmptyQueue();
    assertThat(subjects(first)).containsExactly("in flight");
    assertThat(second.arrivalCount()).isEqualTo(10);
  }

  @Test
  void flushesCostNoRetries() throws Exception {
    first.reply(Step.RCPT, "451 4.3.0 later");
    route("1", first);
    start("delayTime", "1 hour");
    james.submit("patient", "a@far.example");

    for (int attempts = 1; attempts <= 8; attempts++) {
      long expected = attempts;
      until(
          () ->
              james.status().at("/routes/0/deferred").asLong() == expected
                  && james.count("deferred") == 1);
      assertThat(james.queue().get(0).path("retries").asInt()).isEqualTo(1);
      james.controls().flush();
    }

    assertThat(james.spooled).isEmpty();
  }

  @Test
  void stoppingLetsDeliveriesEndAndRepeatsNothing() throws Exception {
    first.reply(Step.END, SmtpPeer.STALL);
    route("1", first, "max_connections = 2");
    route("2", second);
    start();
    for (int i = 0; i < 20; i++) {
      james.submit("m" + i, "a@far.example");
    }
    until(() -> first.stalled() == 2);
    Engine engine = james.get(Engines.class).all().get(0);

    engine.stopStarting();
    CompletableFuture<Void> stopping = CompletableFuture.runAsync(james::close);
    first.behave();
    stopping.get();
    startAgain();

    awaitEmptyQueue();
    assertThat(subjects(first)).hasSize(20).doesNotHaveDuplicates();
    assertThat(second.connections()).isZero();
  }

  private Result health() {
    return Mono.from(james.get(RouteHealthCheck.class).check()).block();
  }
}
