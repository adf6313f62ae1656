package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.Future;
import org.apache.james.queue.api.MailQueueFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.masqroute.testing.PrivatePostgres;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** What is asked of one node holds on another that shares its PostgreSQL. */
@Tag("external")
class OperatorClusterTest extends OperatorFixture {
  private TestJames other;

  @Override
  MailQueueFactory<?> openQueues() {
    return new DelaylessQueues();
  }

  private void startBoth(String delayTime) throws Exception {
    String url = PrivatePostgres.shared().newDatabase();
    start("store", url, "delayTime", delayTime);
    other = new TestJames(folder, openQueues());
    other.start("routes", "routes", "store", url, "delayTime", delayTime);
  }

  @AfterEach
  void stopOther() {
    other.close();
  }

  @Test
  void aPauseAndAHoldOfMailThatTheOtherNodeIsSending() throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply).reply(Step.END, SmtpPeer.STALL);
    route("1", first);
    route("2", second);
    startBoth("1 hour");
    other.submit("racing", "a@far.example", "b@far.example");
    until(() -> first.stalled() == 1);

    assertThat(act("hold", "all=true").path("in_delivery").asInt()).isEqualTo(1);
    setPaused("1", true);
    until(() -> other.status().at("/routes/0/paused_by_operator").asBoolean());
    first.behave();
    other.submit("paused", "a@far.example");
    awaitState("held", 2);
    assertThat(list("").findValuesAsText("held_by")).containsExactly("operator", "pause");
    assertThat(first.arrivalCount()).isEqualTo(1);
    assertThat(second.connections()).isZero();

    setPaused("1", false);
    act("release", "all=true");
    awaitEmptyQueue();
    assertThat(recipients(first))
        .containsExactlyInAnyOrder("a@far.example", "a@far.example", "b@far.example");
    until(
        () ->
            trace("ann@host.test")
                .findValuesAsText("state")
                .equals(List.of("delivered", "delivered")));
  }

  @Test
  void actionsOnBothNodesRaceWithDeliveriesOnBoth() throws Exception {
    Set<String> seen = ConcurrentHashMap.newKeySet();
    first.reply(Step.RCPT, to -> seen.add(to) ? "451 4.3.0 later" : null);
    route("1", first);
    startBoth("1000 * 50");
    Future<Boolean> meddling =
        ForkJoinPool.commonPool()
            .submit(
                () -> {
                  for (int i = 0; i < 40; i++) {
                    other.submit("o" + i, "x" + i + "@other.example", "y" + i + "@other.example");
                    other
                        .controls()
                        .queue()
                        .act(i % 2 == 0 ? "hold" : "release", parameters("to=y*"));
                  }
                  return true;
                });
    for (int i = 0; i < 40; i++) {
      james.submit("m" + i, "x" + i + "@far.example", "y" + i + "@far.example");
      act(List.of("hold", "release", "retry").get(i % 3), "all=true");
    }
    assertThat(meddling.get()).isTrue();
    act("release", "all=true");
    awaitEmptyQueue();

    assertThat(recipients(first)).hasSize(160).doesNotHaveDuplicates();
  }
}
