package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import org.apache.james.queue.api.MailQueueFactory;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.queue.operator.Refusal;
import org.masqroute.testing.SmtpPeer.Step;

class OperatorOnJamesQueuesTest extends OperatorFixture {
  @Override
  MailQueueFactory<?> openQueues() {
    return new DelaylessQueues();
  }

  @Test
  void mailIsListedAndRemovedAndTheRestIsRefusedWithTheParametersName() throws Exception {
    first.reply(Step.RCPT, "451 4.3.0 later");
    route("1", first);
    start("delayTime", "1 hour");
    for (String to : List.of("a@far.example", "b@far.example", "c@near.example")) {
      james.submit("m", to);
    }
    awaitState("deferred", 3);

    JsonNode page = list("to=*@far.example&limit=1");
    JsonNode last = list("to=*@far.example&limit=1&after=" + page.path("next").asText());
    assertThat(List.of(page, last))
        .flatMap(each -> each.findValuesAsText("address"))
        .containsExactlyInAnyOrder("a@far.example", "b@far.example");
    assertThat(last.path("next").isNull()).isTrue();
    String id = page.at("/mails/0/id").asText();
    assertThat(show(id).path("last_route").asText()).isEqualTo("1.route");
    for (ThrowingCallable request :
        List.<ThrowingCallable>of(
            () -> act("hold", "id=" + id),
            () -> act("release", "all=true"),
            () -> act("retry", "id=" + id),
            () -> act("bounce", "id=" + id),
            () -> act("remove", "to=a"),
            () -> setPaused("1", true),
            () -> trace(id),
            () -> james.controls().queue().message(id))) {
      assertThatThrownBy(request)
          .isInstanceOf(Refusal.class)
          .hasMessageContaining("the parameter \"store\"");
    }
    assertThat(touched("remove", "id=" + id)).isEqualTo(1);
    until(() -> james.queue().size() == 2);
  }
}
