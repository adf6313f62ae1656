package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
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
}
