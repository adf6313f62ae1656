package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import org.apache.james.queue.api.MailQueueName;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.Attribute;
import org.junit.jupiter.api.Test;
import org.masqroute.testing.SmtpPeer.Step;

/** What RouteDelivery promises besides on a queue that outlives James. */
abstract class DurableQueueContract extends QueueContract {
  @Test
  void aRestartKeepsTheScheduleAndWhoIsDone() throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply);
    second.reply(Step.RCPT, "451 4.3.0 later");
    route("1", first);
    route("2", second);
    start("delayTime", "1 hour");
    james.submit("abc", "a@far.example", "b@far.example", "c@far.example");
    until(() -> james.count("deferred") == 1);
    JsonNode before = james.queue().get(0);
    assertThat(james.spooled).hasSize(1);

    stop();
    second.behave();
    startAgain();

    james.submit("fresh", "a@far.example");
    until(() -> first.arrivalCount() == 2 && james.queue().size() == 1);
    assertThat(james.queue().get(0).path("next_attempt")).isEqualTo(before.path("next_attempt"));
    james.controls().flush();
    awaitEmptyQueue();
    assertThat(subjects(first)).containsExactly("abc", "fresh");
    assertThat(recipients(second)).containsExactly("b@far.example");
    assertThat(james.spooled).isEmpty();
  }

  @Test
  void filesCorrectedWhileJamesWasDownReleaseTheirMail() throws Exception {
    first.stop();
    route("1", first);
    start("delayTime", "1 hour");
    james.submit("waits", "a@far.example");
    until(() -> james.count("deferred") == 1);

    stop();
    route("1", second);
    startAgain();

    awaitEmptyQueue();
    assertThat(subjects(second)).containsExactly("waits");
  }

  @Test
  void mailThatWasHeldForMonthsInFormatOneHasNotAged() throws Exception {
    leaveInFormatOne("\"retries\":0,\"due\":0", "{}");

    until(() -> james.count("deferred") == 1 || !james.spooled.isEmpty());
    assertThat(james.spooled).isEmpty();
    first.behave();
    james.controls().flush();
    awaitEmptyQueue();
    assertThat(recipients(first)).containsExactlyInAnyOrder("a@far.example", "b@far.example");
  }

  @Test
  void aRecipientThatWaitedForALinkInFormatOneKeepsItsOwnAge() throws Exception {
    leaveInFormatOne(
        "\"retries\":90,\"due\":1600000060000", "{\"a@far.example\":{\"age\":0,\"retries\":0}}");

    until(() -> !james.spooled.isEmpty() && james.count("deferred") == 1);
    first.behave();
    james.controls().flush();
    awaitEmptyQueue();
    assertThat(recipients(first)).containsExactly("a@far.example");
    assertThat(james.spooled)
        .singleElement()
        .extracting(TestJames.Spooled::text)
        .asString()
        .contains("b@far.example", "Action: failed")
        .doesNotContain("a@far.example");
  }

  /** Starts on a queue that holds a mail from long ago, whose next attempt is deferred. */
  private void leaveInFormatOne(String schedule, String linkWaits) throws Exception {
    MailImpl mail = TestJames.mail("ann@host.test", "old", "a@far.example", "b@far.example");
    String state =
        """
        {"format":1,"id":"OLD","sender":"ann@host.test","arrived":1600000000000,%s,\
        "next_attempt":1600000060000,"pass_started":1600000000000,"rests_until":1600000060000,\
        "files":7,"recipients":[{"address":"a@far.example"},{"address":"b@far.example"}]}""";
    mail.setAttribute(
        Attribute.convertToAttribute("org.masqroute.state", state.formatted(schedule)));
    mail.setAttribute(
        Attribute.convertToAttribute("org.masqroute.link_waits", "{\"OLD\":" + linkWaits + "}"));
    openQueues().createQueue(MailQueueName.of("outgoing-wait-1m")).enQueue(mail);
    closeQueues();
    route("1", first.reply(Step.RCPT, "451 4.7.1 greylisted"));
    start();
  }
}
