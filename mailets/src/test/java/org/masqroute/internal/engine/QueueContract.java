package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.james.core.MailAddress;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.PerRecipientHeaders.Header;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.queue.store.MailStore;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** What RouteDelivery promises on every store: James's queues, SQLite and PostgreSQL. */
abstract class QueueContract extends SchedulingContract {
  @Test
  void eachRecipientGetsItsOwnVerdictAndEachRouteTheOriginalMail() throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply);
    route("1", first, "set_h_from_domain = one.example", "set_return_path_domain = one.example");
    route("2", second, "set_return_path_domain = two.example");
    start();

    james.submit("abc", "a@far.example", "b@far.example", "c@far.example");

    awaitEmptyQueue();
    assertThat(recipients(first)).containsExactly("a@far.example");
    assertThat(first.arrivals().get(0).text())
        .isEqualTo("From: ann@one.example\r\nSubject: abc\r\n\r\nHello.\r\n");
    assertThat(recipients(second)).containsExactly("b@far.example");
    assertThat(second.arrivals().get(0).from()).isEqualTo("ann@two.example");
    assertThat(second.arrivals().get(0).header("From")).isEqualTo("ann@host.test");
    assertThat(james.spooled).hasSize(1);
    TestJames.Spooled bounce = james.spooled.get(0);
    assertThat(bounce.sender()).isEmpty();
    assertThat(bounce.recipients()).containsExactly("ann@host.test");
    assertThat(bounce.text())
        .contains("c@far.example", "Status: 5.1.1", "550 5.1.1 no such user")
        .doesNotContain("a@far.example", "b@far.example");
  }

  @Test
  void retriesNeverComeEarlyAndEndInABounce() throws Exception {
    List<Long> attempts = new CopyOnWriteArrayList<>();
    first.reply(
        Step.RCPT,
        to -> {
          attempts.add(System.currentTimeMillis());
          return "451 4.7.1 greylisted";
        });
    route("1", first);
    start("delayTime", "2*300, 1400 ms", "maxRetries", "1");

    james.submit("late", "b@far.example");

    until(() -> !james.spooled.isEmpty());
    awaitEmptyQueue();
    assertThat(attempts).hasSize(4);
    assertThat(attempts.get(1) - attempts.get(0)).isGreaterThanOrEqualTo(300);
    assertThat(attempts.get(2) - attempts.get(1)).isGreaterThanOrEqualTo(300);
    assertThat(attempts.get(3) - attempts.get(2)).isGreaterThanOrEqualTo(1400);
    assertThat(james.spooled).hasSize(1);
    assertThat(james.spooled.get(0).text()).contains("Action: failed", "451 4.7.1 greylisted");
  }

  @Test
  void freshMailPassesDeferredMailAndAFlushDrainsIt() throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply);
    route("1", first);
    start("delayTime", "1 hour");
    for (int i = 0; i < 250; i++) {
      james.submit("old" + i, "b@far.example");
    }
    until(() -> james.count("deferred") == 250);

    james.submit("fresh", "a@far.example");

    until(() -> first.arrivalCount() == 1);
    first.behave();
    james.controls().flush();
    awaitEmptyQueue();
    assertThat(subjects(first)).hasSize(251).doesNotHaveDuplicates().startsWith("fresh");
  }

  @Test
  void aHungRouteHoldsUpNoOtherEvenInItsOwnLane() throws Exception {
    first.reply(Step.END, SmtpPeer.STALL);
    route("0", first, "allowed_recipients = b", "max_connections = 1");
    for (int i = 1; i < 4; i++) {
      route(i + "", first, "allowed_recipients = nobody");
    }
    route("4", second, "max_connections = 1");
    start();
    for (int i = 0; i < 20; i++) {
      james.submit("hung" + i, "b@far.example");
    }
    for (int i = 0; i < 30; i++) {
      james.submit("free" + i, "a@far.example");
    }

    until(() -> second.arrivalCount() == 30);

    assertThat(recipients(second)).containsOnly("a@far.example");
    until(() -> james.count("active") == 20);
    first.behave();
    awaitEmptyQueue();
    assertThat(subjects(first)).hasSize(20).doesNotHaveDuplicates();
  }

  @Test
  void theQueueShowsEveryMailAndRemovesAnyOneById() throws Exception {
    first.reply(Step.RCPT, "451 4.3.0 not now");
    route("1", first);
    start("delayTime", "1 hour");
    for (int i = 0; i < 4; i++) {
      james.submit("m" + i, "r" + i + "@far.example");
      int count = i + 1;
      until(() -> james.count("deferred") == count);
    }
    JsonNode head = queued("r0@far.example");
    assertThat(head.path("sender").asText()).isEqualTo("ann@host.test");
    assertThat(head.path("last_route").asText()).isEqualTo("1.route");
    assertThat(head.path("last_reply").asText()).isEqualTo("451 4.3.0 not now");
    assertThat(Instant.parse(head.path("next_attempt").asText()))
        .isAfterOrEqualTo(Instant.parse(head.path("arrived_at").asText()).plusSeconds(3600));

    assertThat(remove(queued("r0@far.example"))).isEqualTo(MailStore.Removal.REMOVED);
    assertThat(remove(queued("r2@far.example"))).isEqualTo(MailStore.Removal.REMOVED);
    assertThat(remove(head)).isEqualTo(MailStore.Removal.NOT_FOUND);
    assertThat(james.controls().remove("' OR ''='")).isEqualTo(MailStore.Removal.NOT_FOUND);

    assertThat(first.commands()).filteredOn(line -> line.startsWith("RCPT")).hasSize(4);
    first.behave();
    james.controls().flush();
    awaitEmptyQueue();
    assertThat(subjects(first)).containsExactlyInAnyOrder("m1", "m3");
    assertThat(james.spooled).isEmpty();
  }

  @Test
  void oddAddressesAndEachRecipientsOwnHeadersSurviveTheQueue() throws Exception {
    route("1", first);
    start();
    MailImpl mail =
        TestJames.mail(
            "\"a b\"@host.test",
            "odd",
            "\"a;b\"@far.example",
            "Bob@far.example",
            "bob@far.example",
            "eve@[127.0.0.1]",
            "own@far.example");
    mail.addSpecificHeaderForRecipient(
        Header.builder().name("X-Own").value("mine").build(), new MailAddress("own@far.example"));

    james.submit(mail);

    awaitEmptyQueue();
    assertThat(first.arrivals()).hasSize(2);
    assertThat(first.arrivals().get(0).from()).isEqualTo("\"a b\"@host.test");
    assertThat(first.arrivals().get(0).to())
        .containsExactly(
            "\"a;b\"@far.example", "Bob@far.example", "bob@far.example", "eve@[127.0.0.1]");
    assertThat(first.arrivals().get(0).text()).doesNotContain("X-Own");
    assertThat(first.arrivals().get(1).to()).containsExactly("own@far.example");
    assertThat(first.arrivals().get(1).text()).containsOnlyOnce("X-Own: mine");
  }

  private JsonNode queued(String recipient) throws Exception {
    return james.queue().stream()
        .filter(mail -> mail.path("recipients").path(0).asText().equals(recipient))
        .findAny()
        .orElseThrow();
  }

  private MailStore.Removal remove(JsonNode mail) throws Exception {
    return james.controls().remove(mail.path("id").asText());
  }
}
