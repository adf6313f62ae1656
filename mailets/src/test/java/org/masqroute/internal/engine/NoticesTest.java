package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.stream.Stream;
import org.apache.james.core.MailAddress;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.DsnParameters;
import org.apache.mailet.DsnParameters.Notify;
import org.apache.mailet.DsnParameters.RecipientDsnParameters;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.engine.TestJames.Spooled;
import org.masqroute.testing.SmtpPeer.Step;

/** Who hears of what: bounces, warnings, success notices and James's processors. */
class NoticesTest extends DeliveryFixture {

  @Test
  void failuresOnTwoRoutesMakeOneBounce() throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply);
    second.reply(Step.RCPT, "552 5.2.2 mailbox full");
    route("1", first);
    route("2", second);
    start();

    james.submit("bc", "b@far.example", "c@far.example");

    awaitEmptyQueue();
    assertThat(james.spooled).hasSize(1);
    assertThat(james.spooled.get(0).text()).contains("Status: 5.1.1", "Status: 5.2.2");
  }

  @Test
  void processorsGetTheOriginalMailWithJamessAttributes() throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply);
    route("1", first, "set_return_path_domain = isp.example", "set_h_from_domain = isp.example");
    start("bounceProcessor", "bounces", "onSuccess", "sent", "maxRetries", "0");

    james.submit("abcd", "a@far.example", "b@far.example", "c@far.example", "d@far.example");

    awaitEmptyQueue();
    assertThat(james.spooled)
        .extracting(
            Spooled::processor,
            Spooled::recipients,
            mail -> mail.attribute("delivery-error"),
            mail -> mail.attribute("delivery-error-code"),
            mail -> mail.attribute("is-delivery-permanent-error"))
        .containsExactly(
            tuple("sent", List.of("a@far.example"), null, null, null),
            tuple(
                "bounces",
                List.of("c@far.example", "d@far.example"),
                "550 5.1.1 no such user",
                550,
                true),
            tuple("bounces", List.of("b@far.example"), "451 4.3.0 not now", 451, false));
    assertThat(james.spooled)
        .allSatisfy(
            mail -> {
              assertThat(mail.sender()).isEqualTo("ann@host.test");
              assertThat(mail.text()).startsWith("From: ann@host.test");
              assertThat(mail.attribute("org.masqroute.state")).isNull();
            });
  }

  @Test
  void theSenderIsWarnedOnceForEachIntervalAndThenTheMailExpires() throws Exception {
    first.reply(Step.RCPT, "451 4.3.0 not now");
    route("1", first);
    startWithConf(
        "permanent_routes = routes/1.route\nwarn_intervals = \"1s;1h\"\nmax_defer_time = 1d");

    james.submit("late", "b@far.example");

    until(() -> james.spooled.size() == 1 && james.count("deferred") == 1);
    long deferrals = james.status().at("/routes/0/deferred").asLong();
    james.controls().flush();
    until(
        () ->
            james.status().at("/routes/0/deferred").asLong() > deferrals
                && james.count("deferred") == 1);
    assertThat(james.spooled)
        .singleElement()
        .extracting(Spooled::text)
        .asString()
        .contains("Action: delayed");
    write("masqmail.conf", "permanent_routes = routes/1.route\nmax_defer_time = 1s");
    james.controls().reload();
    awaitEmptyQueue();
    assertThat(james.spooled).hasSize(2);
    assertThat(james.spooled.get(1).text()).contains("Action: failed", "451 4.3.0 not now");
  }

  @Test
  void noWarningGoesOutForAMailThatTheNextRouteDelivers() throws Exception {
    first.reply(Step.RCPT, "451 4.3.0 not now");
    route("1", first);
    route("2", second);
    startWithConf("permanent_routes = \"routes/1.route;routes/2.route\"\nwarn_intervals = 0s");

    james.submit("passed on", "b@far.example");

    awaitEmptyQueue();
    assertThat(second.arrivalCount()).isEqualTo(1);
    assertThat(james.spooled).isEmpty();
  }

  @Test
  void notifySuccessYieldsARelayedNoticeOnlyWhereTheNextServerHasNoDsn() throws Exception {
    route("1", first, "allowed_recipients = a");
    route("2", second.offers("DSN"));
    start();

    james.submit(wishing(Notify.SUCCESS, "a@far.example"));
    james.submit(wishing(Notify.SUCCESS, "b@far.example"));

    awaitEmptyQueue();
    assertThat(second.commands()).contains("RCPT TO:<b@far.example> NOTIFY=SUCCESS");
    assertThat(james.spooled).hasSize(1);
    assertThat(james.spooled.get(0).text()).contains("Action: relayed", "a@far.example");
  }

  @Test
  void notifyNeverYieldsNoBounce() throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply);
    route("1", first);
    start();

    james.submit(wishing(Notify.NEVER, "c@far.example"));

    awaitEmptyQueue();
    assertThat(james.status().at("/routes/0/failed").asInt()).isEqualTo(1);
    assertThat(james.spooled).isEmpty();
  }

  @Test
  void aBounceThatFailsIsKeptAndNeverBounced() throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply);
    route("1", first);
    start("bounceProcessor", "bounces");

    james.submit(TestJames.mail("", "a bounce", "c@far.example"));

    awaitEmptyQueue();
    assertThat(james.keptForPostmaster()).isEqualTo(1);
    assertThat(james.spooled).isEmpty();
  }

  @Test
  void withAMaildirLocalMailAndFailedBouncesLandThere() throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply);
    route("1", first);
    Path maildir = folder.resolve("mail");
    start("maildir", maildir.toString(), "localHosts", "host.test");

    james.submit(TestJames.mail("", "a bounce", "c@far.example", "ben@host.test"));

    awaitEmptyQueue();
    try (Stream<Path> files = Files.walk(maildir)) {
      List<Path> stored = files.filter(Files::isRegularFile).sorted().toList();
      assertThat(stored)
          .extracting(file -> maildir.relativize(file).getName(0).toString())
          .satisfiesExactly(
              name -> assertThat(name).startsWith("ben"),
              name -> assertThat(name).startsWith("postmaster"));
      assertThat(Files.readString(stored.get(1)))
          .contains("X-Undeliverable-To: c@far.example", "550 5.1.1", "Subject: a bounce");
    }
  }

  @Test
  void localMailGoesToTheLocalProcessor() throws Exception {
    route("1", first);
    start("localProcessor", "local", "localHosts", "host.test");

    james.submit("mixed", "ben@host.test", "a@far.example");

    awaitEmptyQueue();
    assertThat(recipients(first)).containsExactly("a@far.example");
    assertThat(james.spooled)
        .extracting(Spooled::processor, Spooled::recipients)
        .containsExactly(tuple("local", List.of("ben@host.test")));
  }

  @Test
  void localMailWithNowhereToGoWaitsAndSaysWhy() throws Exception {
    route("1", first);
    start("localHosts", "host.test");

    james.submit("local", "ben@host.test");

    until(() -> james.count("deferred") == 1);
    assertThat(james.queue().get(0).path("last_reply").asText()).contains("local_hosts");
    assertThat(first.connections()).isZero();
  }

  private static MailImpl wishing(Notify wish, String recipient) throws Exception {
    MailImpl mail = TestJames.mail("ann@host.test", "dsn", recipient);
    mail.setDsnParameters(
        DsnParameters.builder()
            .addRcptParameter(
                new MailAddress(recipient), RecipientDsnParameters.of(EnumSet.of(wish)))
            .build()
            .orElseThrow());
    return mail;
  }
}
