package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.Attribute;
import org.apache.mailet.AttributeName;
import org.apache.mailet.AttributeValue;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.james.WatchedRoutes;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.testing.SmtpPeer;

/** Logins, header edits and refused reloads, through RouteDelivery. */
class RouteRulesTest extends DeliveryFixture {

  private void submit(String login, String subject) throws Exception {
    MailImpl mail = TestJames.mail("ann@host.test", subject, "bob@far.example");
    if (login != null) {
      mail.setAttribute(
          new Attribute(
              AttributeName.of("org.apache.james.SMTPAuthUser"), AttributeValue.of(login)));
    }
    james.submit(mail);
  }

  @Test
  void onlyTheLoginOpensAProtectedAccountAlsoAfterAWait() throws Exception {
    first.reply(SmtpPeer.Step.RCPT, "451 4.3.0 later");
    route("1", first, "allowed_users = ann", "last_route = true");
    route("2", second);
    start();

    submit("ann", "logged in");
    submit("ben", "another login");
    submit(null, "no login");
    until(() -> second.arrivalCount() == 2 && james.count("deferred") == 1);
    first.behave();
    james.controls().flush();

    awaitEmptyQueue();
    assertThat(subjects(first)).containsExactly("logged in");
    assertThat(subjects(second)).containsExactlyInAnyOrder("another login", "no login");
  }

  @Test
  void theAdminsExplainTakesALogin() throws Exception {
    route("1", first, "allowed_users = ann");
    start();
    List<String> to = List.of("bob@far.example");
    assertThat(james.controls().explain(null, "ann", "ann", null, to).toString())
        .contains("goes by 1.route");
    assertThat(james.controls().explain(null, "ann", null, null, to).toString())
        .contains("the mail has no login");
  }

  @Test
  void aRouteThatRemovesReceivedFailsAMailThatLoops() throws Exception {
    route("1", first, "remove_headers = Received");
    start();

    submit(null, "fresh\r\nReceived: from pc.lan");
    submit(null, "looping\r\nReceived: from pc.lan\r\nMasqroute-Hops: 30");

    until(() -> james.spooled.size() == 1);
    awaitEmptyQueue();
    assertThat(james.spooled.get(0).text()).contains("Status: 5.4.6", "Subject: looping");
    assertThat(first.arrivals())
        .singleElement()
        .satisfies(
            mail -> assertThat(mail.text()).contains("Masqroute-Hops: 1").doesNotContain("pc.lan"));
  }

  @Test
  void aMatchersEmptiedDenyListShowsInHealthUntilItIsReloaded() throws Exception {
    route("1", first);
    start();
    write("blocked", "eve");
    RouteSource source = RouteSource.ofRoutes(write("matcher.route", "denied_senders = ./blocked"));
    try (WatchedRoutes watched = WatchedRoutes.start("RouteMatches", source)) {
      Address eve = new Address("eve", "host.test");
      write("blocked", "# exported today");
      until(
          () ->
              james
                  .controls()
                  .troubles()
                  .toString()
                  .contains("blocked: the file now holds only comments"));
      assertThat(WatchedRoutes.onlyRoute(watched.current()).allowsSender(eve)).isFalse();

      assertThat(james.controls().reload()).isEmpty();
      assertThat(james.controls().troubles()).isEmpty();
      assertThat(WatchedRoutes.onlyRoute(watched.current()).allowsSender(eve)).isTrue();
    }
  }
}
