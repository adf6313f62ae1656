package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/**
 * What every store promises about limits, holds and destinations that hang: mail waits only for its
 * own route, and waiting through no fault of its own costs it nothing.
 */
abstract class SchedulingContract extends DeliveryFixture {
  private int submitted;

  @Test
  void aRouteThatHasSpentItsQuotaHoldsUpNoOther() throws Exception {
    route("1", first, "allowed_recipients = b", "rate_limit = \"2/h\"");
    for (int i = 2; i < 9; i++) {
      route(i + "", first, "allowed_recipients = nobody");
    }
    route("9", second.reply(Step.END, SmtpPeer.STALL), "max_connections = 1");
    start();
    submit(5, "b@far.example");
    until(() -> first.arrivalCount() == 2);

    long began = System.nanoTime();
    submit(30, "a@far.example");
    until(() -> second.stalled() == 1 && hasPassed(began, 3));
    second.behave();

    until(() -> second.arrivalCount() == 30 && james.queue().size() == 3);
    assertThat(subjects(second)).doesNotHaveDuplicates();
    assertThat(first.arrivalCount()).isEqualTo(2);
  }

  @Test
  void manyRoutesThatHaveSpentTheirQuotaHoldUpNoOther() throws Exception {
    for (int i = 10; i < 20; i++) {
      route(i + "", first, "allowed_recipients = r" + i, "rate_limit = \"1/h\"");
    }
    route("9", second.reply(Step.END, SmtpPeer.STALL), "max_connections = 1");
    start();
    for (int i = 10; i < 20; i++) {
      submit(3, "r" + i + "@far.example");
    }
    long began = System.nanoTime();
    until(() -> first.arrivalCount() == 10 && hasPassed(began, 4));

    submit(15, "a@far.example");
    submit(3, "r10@far.example", "a@far.example");
    until(() -> second.stalled() == 1 && hasPassed(began, 7));
    second.behave();

    until(() -> second.arrivalCount() == 18);
    assertThat(first.arrivalCount()).isEqualTo(10);
  }

  @Test
  void aHungDomainHoldsUpNeitherMailNorOutcomesOfAnother() throws Exception {
    try (SmtpPeer hung = SmtpPeer.start(InetAddress.getByName("127.0.0.2"), first.port())) {
      hung.reply(Step.GREETING, SmtpPeer.STALL);
      write("routes/direct.route", "smtp_port = " + first.port() + "\nmax_connections = 1");
      start();

      submit(12, "x@[127.0.0.2]", "a@[127.0.0.1]");
      james.submit("alone", "a@[127.0.0.1]");

      until(() -> james.status().at("/routes/0/delivered").asInt() == 13);
      until(() -> waitingRecipients().equals(List.of("x@[127.0.0.2]")));
      assertThat(subjects(first)).hasSize(13).contains("alone").doesNotHaveDuplicates();
      assertThat(hung.arrivalCount()).isZero();
      hung.behave();
      awaitEmptyQueue();
      assertThat(subjects(hung)).hasSize(12).doesNotHaveDuplicates();
      assertThat(first.arrivalCount()).isEqualTo(13);
    }
  }

  @Test
  void timeHeldForALinkCountsTowardsNeitherExpiryNorWarnings() throws Exception {
    route("home", first.reply(Step.RCPT, "451 4.7.1 greylisted"));
    startWithConf(
        "query_routes.home = routes/home.route\nmax_defer_time = 6s\nwarn_intervals = 5s");
    james.submit("held", "a@far.example");
    long began = System.nanoTime();
    until(() -> james.count("held") == 1 && hasPassed(began, 7));

    james.controls().overrideConnection("home");

    until(() -> james.count("deferred") == 1 || !james.spooled.isEmpty());
    assertThat(james.spooled).isEmpty();
    first.behave();
    james.controls().flush();
    awaitEmptyQueue();
    assertThat(subjects(first)).containsExactly("held");
  }

  @Test
  void aRecipientHeldForALinkDoesNotAgeWithOneThatIsDeferred() throws Exception {
    route("isp", first.reply(Step.RCPT, "451 4.3.0 later"), "allowed_recipients = b");
    route("home", second.reply(Step.RCPT, "451 4.7.1 greylisted"), "allowed_recipients = a");
    startWithConf(
        """
        permanent_routes = routes/isp.route
        query_routes.home = routes/home.route
        max_defer_time = 6s""");
    james.submit("both", "a@far.example", "b@far.example");
    until(() -> james.spooled.size() == 1 && james.count("held") == 1);
    assertThat(james.spooled.get(0).text()).contains("b@far.example").doesNotContain("a@far");

    james.controls().overrideConnection("home");

    until(() -> james.count("deferred") == 1 || james.spooled.size() > 1);
    assertThat(james.spooled).hasSize(1);
    // From now on its own time runs, and ends.
    awaitEmptyQueue();
    assertThat(james.spooled).hasSize(2);
    assertThat(james.spooled.get(1).text()).contains("a@far.example", "Action: failed");
  }

  @Test
  void aRecipientHeldForALinkKeepsTheRetriesThatAnotherSpends() throws Exception {
    route("isp", first.reply(Step.RCPT, "451 4.3.0 later"), "allowed_recipients = b");
    route("home", second.reply(Step.RCPT, "451 4.7.1 greylisted"), "allowed_recipients = a");
    startWithConf(
        "permanent_routes = routes/isp.route\nquery_routes.home = routes/home.route",
        "delayTime",
        "2*300 ms",
        "maxRetries",
        "2");
    james.submit("both", "a@far.example", "b@far.example");
    until(() -> james.spooled.size() == 1 && james.count("held") == 1);

    james.controls().overrideConnection("home");

    awaitEmptyQueue();
    assertThat(second.commands()).filteredOn(line -> line.startsWith("RCPT")).hasSize(3);
  }

  @Test
  void onlyMailThatTheServerSawCountsTowardsTheRateLimit() throws Exception {
    route("1", first.stop(), "rate_limit = \"3/h\"");
    start("delayTime", "1 hour");
    james.submit("patient", "a@far.example");
    for (int attempts = 1; attempts <= 3; attempts++) {
      int expected = attempts;
      until(
          () ->
              james.status().at("/routes/0/deferred").asInt() == expected
                  && james.count("deferred") == 1);
      if (attempts == 3) {
        first.restart();
      }
      james.controls().flush();
    }

    awaitEmptyQueue();
    submit(3, "a@far.example");

    until(() -> first.arrivalCount() == 3 && james.queue().size() == 1);
    assertThat(subjects(first)).hasSize(3).startsWith("patient");
  }

  @Test
  void anEditOfTheRouteOpensNoMoreConnectionsThanItAllows() throws Exception {
    route("1", first.reply(Step.END, SmtpPeer.STALL), "max_connections = 3");
    start();
    submit(3, "before@far.example");
    until(() -> first.stalled() == 3);

    route("1", first, "max_connections = 3", "helo_name = edited.test");
    assertThat(james.controls().reload()).isEmpty();
    submit(3, "after@far.example");
    long began = System.nanoTime();
    until(() -> hasPassed(began, 2));
    first.behave();

    until(() -> first.arrivalCount() == 6);
    assertThat(first.arrivals()).filteredOn(mail -> mail.helo().equals("edited.test")).hasSize(3);
    assertThat(first.mostOpenConnections()).isEqualTo(3);
  }

  /** A process cannot set its own clock, so this shows what it finds on the disk afterwards. */
  @Test
  void filesAndTheLinkAreFollowedAfterTheClockWasSetBack() throws Exception {
    route("1", first);
    Path file = folder.resolve("conf/routes/1.route");
    Files.setLastModifiedTime(file, FileTime.from(Instant.now().plus(Duration.ofHours(1))));
    Path link = write("link", "");
    startWithConf("query_routes.home = routes/1.route\nonline_query = \"/bin/cat " + link + "\"");
    james.submit("held", "a@far.example");
    until(() -> james.count("held") == 1);

    first.stop();
    route("1", second);
    Files.writeString(link, "home\n");

    awaitEmptyQueue();
    assertThat(subjects(second)).containsExactly("held");
  }

  /** Work that grew with the square of the routes, or their cube, would not end in time. */
  @Test
  void aMailWithARecipientOnEachOfAThousandRoutesLeaves() throws Exception {
    String[] all =
        IntStream.range(0, 1000).mapToObj(i -> "a@d" + i + ".example").toArray(String[]::new);
    for (int i = 0; i < all.length; i++) {
      route("r" + i, first, "allowed_recipients = \"" + all[i] + "\"");
    }
    start();

    james.submit("wide", all);

    until(() -> first.arrivalCount() == all.length);
    awaitEmptyQueue();
    assertThat(recipients(first)).containsExactlyInAnyOrder(all);
  }

  private void submit(int mails, String... recipients) throws Exception {
    for (int i = 0; i < mails; i++) {
      james.submit("m" + submitted++, recipients);
    }
  }

  private List<String> waitingRecipients() throws Exception {
    return james.queue().stream()
        .flatMap(mail -> mail.path("details").findValues("address").stream())
        .map(JsonNode::asText)
        .distinct()
        .toList();
  }

  /** For cases in which the passing of time is the input. */
  private static boolean hasPassed(long since, int seconds) {
    return System.nanoTime() - since > Duration.ofSeconds(seconds).toNanos();
  }
}
