package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.MailQueueName;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.Attribute;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.queue.state.MailConverter;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.queue.store.MailStore;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** The contract on a queue that ignores delays, and what only a scripted queue can show. */
class DelaylessQueueTest extends DurableQueueContract {
  private final DelaylessQueues queues = new DelaylessQueues();

  @Override
  MailQueueFactory<?> openQueues() {
    return queues;
  }

  @Test
  void waitingIsAFewHopsAndNoBusyLoop() throws Exception {
    first.reply(Step.RCPT, to -> first.commands().size() < 6 ? "451 4.3.0 later" : null);
    route("1", first);
    start("delayTime", "1500");

    james.submit("waits", "a@far.example");

    awaitEmptyQueue();
    assertThat(first.arrivalCount()).isEqualTo(1);
    // Into the queue, then wait queues of 1 s, 250 ms and 250 ms.
    assertThat(queues.enqueued).hasValueBetween(2, 4);
  }

  @Test
  void theSpoolKeepsAMailThatCannotBeStored() throws Exception {
    route("1", first);
    start();
    queues.diskFull = true;
    MailImpl mail = TestJames.mail("ann@host.test", "kept", "a@far.example");

    CompletableFuture<Void> spooler = CompletableFuture.runAsync(() -> james.submit(mail));

    until(() -> queues.refused.get() >= 2);
    assertThat(spooler).isNotDone();
    queues.diskFull = false;
    spooler.get();
    awaitEmptyQueue();
    assertThat(subjects(first)).containsExactly("kept");
  }

  @Test
  void aFailingEnqueueNeitherAcknowledgesNorDeliversAgain() throws Exception {
    first.reply(Step.RCPT, DeliveryFixture::mixedReply).reply(Step.END, SmtpPeer.STALL);
    route("1", first);
    route("2", second);
    start();
    james.submit("ab", "a@far.example", "b@far.example");
    until(() -> first.stalled() == 1);

    queues.diskFull = true;
    first.release();

    until(() -> queues.refused.get() >= 2);
    assertThat(queues.acknowledged).hasValue(0);
    assertThat(james.controls().troubles()).singleElement().asString().contains("No space left");
    queues.diskFull = false;
    awaitEmptyQueue();
    assertThat(recipients(first)).containsExactly("a@far.example");
    assertThat(recipients(second)).containsExactly("b@far.example");
  }

  @Test
  void readingGoesOnAfterTheQueueFails() throws Exception {
    route("1", first);
    start("outgoing", "mine");
    james.submit("before", "a@far.example");
    awaitEmptyQueue();

    queues.breakConnections();
    until(() -> james.controls().troubles().toString().contains("is out of reach"));
    MailImpl mail = TestJames.mail("ann@host.test", "after", "a@far.example");
    queues.createQueue(MailQueueName.of("mine-due")).enQueue(mail);

    until(() -> first.arrivalCount() == 2);
    assertThat(subjects(first)).containsExactly("before", "after");
    until(() -> james.controls().troubles().isEmpty());
  }

  @Test
  void sendersOfMailsWhoseBodiesAreGoneAreToldAndTheMailsBehindThemLeave() throws Exception {
    first.reply(Step.RCPT, "451 4.3.0 later");
    route("1", first);
    start("delayTime", "1 hour");
    for (int i = 0; i < 10; i++) {
      james.submit("lost" + i, "lost" + i + "@far.example");
    }
    james.submit(TestJames.mail("", "a lost bounce", "a@far.example"));
    until(() -> james.count("deferred") == 11);
    String unwanted =
        james.queue().stream()
            .filter(mail -> mail.path("recipients").toString().contains("lost9"))
            .findAny()
            .orElseThrow()
            .path("id")
            .asText();
    stop();
    queues.loseAllMessages();
    startAgain();
    for (int i = 0; i < 5; i++) {
      james.submit("whole" + i, "a@far.example");
    }
    until(() -> james.count("deferred") == 16);

    assertThat(james.controls().remove(unwanted)).isEqualTo(MailStore.Removal.REMOVED);
    first.behave();
    james.controls().flush();

    awaitEmptyQueue();
    assertThat(subjects(first)).hasSize(5).allMatch(subject -> subject.startsWith("whole"));
    assertThat(james.spooled)
        .hasSize(9)
        .allSatisfy(
            bounce -> {
              assertThat(bounce.recipients()).containsExactly("ann@host.test");
              assertThat(bounce.text()).contains("Status: 5.3.0", "the message was lost");
              assertThat(bounce.text()).doesNotContain("lost9@");
            });
    assertThat(james.keptForPostmaster()).isEqualTo(1);
    assertThat(james.controls().troubles())
        .singleElement()
        .asString()
        .contains("has lost its message", "10 lately");
  }

  @Test
  void takesOverWhatRemoteDeliveryLeftInItsQueue() throws Exception {
    MailImpl left = TestJames.mail("ann@host.test", "left", "a@far.example");
    queues.createQueue(MailQueueName.of("outgoing")).enQueue(left);
    route("1", first);

    start("takeOver", "outgoing");

    until(() -> first.arrivalCount() == 1);
    assertThat(recipients(first)).containsExactly("a@far.example");
  }

  @Test
  void mailInAnUnknownFormatIsKeptAndNotSent() throws Exception {
    MailImpl future = TestJames.mail("ann@host.test", "future", "a@far.example");
    future.setAttribute(Attribute.convertToAttribute("org.masqroute.state", "{\"format\":99}"));
    queues.createQueue(MailQueueName.of("outgoing-due")).enQueue(future);
    route("1", first);

    start();

    until(() -> james.keptForPostmaster() == 1);
    awaitEmptyQueue();
    assertThat(first.connections()).isZero();
    assertThat(james.controls().troubles()).singleElement().asString().contains("set aside");
  }

  @Test
  void aQueueThatWithholdsDueMailDegradesHealth() throws Exception {
    MailImpl mail = TestJames.mail("ann@host.test", "withheld", "a@far.example");
    MailImpl old =
        MailConverter.toStore(mail, MailConverter.newState(mail, new MailState.Basis(0, null), 1));
    old.setLastUpdated(Date.from(Instant.now().minus(Duration.ofHours(1))));
    queues.stuck = true;
    queues.createQueue(MailQueueName.of("outgoing-due")).enQueue(old);
    route("1", first);

    start();

    until(() -> james.controls().troubles().toString().contains("outgoing-due holds 1 that"));
    queues.stuck = false;
    james.submit("next", "a@far.example");
    until(() -> first.arrivalCount() == 2 && james.controls().troubles().isEmpty());
  }

  @Test
  void mailBehindASpentQuotaIsNotWrittenAgainAndAgain() throws Exception {
    route("1", first, "rate_limit = \"1/h\"");
    start();
    for (int i = 0; i < 20; i++) {
      james.submit("m" + i, "a@far.example");
    }
    until(() -> queues.createQueue(MailQueueName.of("outgoing-slow-0")).getSize() == 19);

    AtomicInteger seen = new AtomicInteger();
    await()
        .during(Duration.ofSeconds(3))
        .atMost(Duration.ofSeconds(60))
        .until(() -> seen.getAndSet(queues.enqueued.get()) == seen.get());
    // Into the due queue, a lane and a slow lane, and one sorting of that.
    assertThat(queues.enqueued).hasValueLessThanOrEqualTo(4 * 20);
  }

  @Test
  void opensMailStoredInFormatOne() throws Exception {
    MailImpl stored = TestJames.mail("ann@host.test", "stored", "b@far.example", "c@far.example");
    String state =
        """
        {"format":1,"id":"1K3TQ8V2M4F7B9QHE","sender":"ann@host.test","received_host":"pc",\
        "ident":"ann","ret":"HDRS","envid":"env 1","arrived":1790000000000,"retries":1,\
        "due":1790000060000,"next_attempt":1790000060000,"pass_started":1790000000000,"warned":0,\
        "rests_until":1790000060000,"files":7,"connection":"home","recipients":[\
        {"address":"b@far.example","notify":["FAILURE","DELAY"],"orcpt":"o@far.example",\
        "headers":[["X-Own","mine"]],"tried":["old.route"],"stopped":true,"route":"old.route",\
        "outcome":"deferred","status":"4.3.0","reason":"RCPT: 451 later","reply":"451 later",\
        "relay":"old:25"},{"address":"c@far.example","tried":["old.route"],"route":"old.route",\
        "outcome":"failed","status":"5.1.1","reason":"RCPT: 550 who","reply":"550 who"}]}""";
    stored.setAttribute(Attribute.convertToAttribute("org.masqroute.state", state));
    queues.createQueue(MailQueueName.of("outgoing-wait-1m")).enQueue(stored);
    route("1", first.offers("DSN"));

    start();

    until(() -> !james.spooled.isEmpty());
    assertThat(first.commands())
        .contains(
            "MAIL FROM:<ann@host.test> RET=HDRS ENVID=env+201",
            "RCPT TO:<b@far.example> NOTIFY=FAILURE,DELAY ORCPT=rfc822;o@far.example");
    assertThat(recipients(first)).containsExactly("b@far.example");
    assertThat(first.arrivals().get(0).header("X-Own")).isEqualTo("mine");
    assertThat(james.spooled.get(0).text()).contains("c@far.example", "Status: 5.1.1", "550 who");
    assertThat(queues.listCreatedMailQueues())
        .extracting(name -> name.asString().substring("outgoing-".length()))
        .containsExactlyInAnyOrder(
            ("due lane-0 lane-1 lane-2 lane-3 slow-0 slow-1 slow-2 slow-3 slow-4 slow-5 slow-6 slow-7"
                    + " retry-0 retry-1 retry-2 retry-3"
                    + " wait-250ms wait-1s wait-3s wait-10s wait-30s wait-1m wait-5m wait-15m")
                .split(" "));
  }
}
