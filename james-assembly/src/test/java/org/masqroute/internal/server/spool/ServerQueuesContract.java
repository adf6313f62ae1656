package org.masqroute.internal.server.spool;

import static org.apache.james.queue.api.MailQueue.MailQueueItem.CompletionStatus.REJECT;
import static org.apache.james.queue.api.MailQueue.MailQueueItem.CompletionStatus.RETRY;
import static org.apache.james.queue.api.MailQueue.MailQueueItem.CompletionStatus.SUCCESS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.spool.QueueTestMails.bytes;
import static org.masqroute.internal.server.spool.QueueTestMails.mail;
import static org.masqroute.internal.server.spool.QueueTestMails.names;

import com.codahale.metrics.MetricRegistry;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.james.core.MailAddress;
import org.apache.james.core.healthcheck.Result;
import org.apache.james.lifecycle.api.LifecycleUtil;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.metrics.dropwizard.DropWizardMetricFactory;
import org.apache.james.queue.api.MailQueue.MailQueueItem;
import org.apache.james.queue.api.MailQueueName;
import org.apache.james.queue.api.ManageableMailQueue;
import org.apache.james.queue.api.ManageableMailQueue.Type;
import org.apache.james.server.core.MailImpl;
import org.apache.mailet.Attribute;
import org.apache.mailet.Mail;
import org.apache.mailet.PerRecipientHeaders;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.james.RawMessage;
import org.masqroute.internal.server.ServerLog;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** What holds for James's queues in {@code serve}, on any store or broker. */
public abstract class ServerQueuesContract {
  protected static final MetricFactory METRICS = new DropWizardMetricFactory(new MetricRegistry());
  protected static final MailQueueName NAME = MailQueueName.of("out,going.>");

  @TempDir protected Path data;
  protected ServerQueues queues;
  protected ManageableMailQueue queue;

  protected abstract ServerQueues open() throws Exception;

  /** Takes the store away from under its connections, and brings it back. */
  protected abstract void breakStore() throws Exception;

  /** How many large bodies the store keeps. */
  protected abstract long storedBodies() throws Exception;

  /** Ends the queue's readers without a verdict on what they hold. */
  protected abstract void killReaders() throws Exception;

  /** Puts an entry into the queue that is no mail of ours. */
  protected abstract void storeUnreadable() throws Exception;

  protected static ConditionFactory await() {
    return Awaitility.await().atMost(Duration.ofSeconds(60)).pollDelay(Duration.ZERO);
  }

  @BeforeAll
  static void logWarningsOnly() {
    ServerLog.start(null, false);
  }

  @BeforeEach
  protected void start() throws Exception {
    queues = open();
    queue = queues.createQueue(NAME);
  }

  @AfterEach
  protected void stop() throws Exception {
    queues.close();
  }

  void restart() throws Exception {
    queues.close();
    start();
  }

  @Test
  void envelopeAndBytesSurviveARestart() throws Exception {
    MailImpl sent = mail("one");
    sent.setSender(null);
    sent.setState("transport");
    sent.setErrorMessage("line\nbreak");
    sent.setRecipients(
        List.of(
            new MailAddress("\"a;b\"@Far.Example"),
            new MailAddress("Bob@far.example"),
            new MailAddress("bob@far.example"),
            new MailAddress("x@[192.0.2.1]")));
    sent.setAttribute(Attribute.convertToAttribute("a;b", "Grüße"));
    sent.addSpecificHeaderForRecipient(
        PerRecipientHeaders.Header.builder().name("X-For").value("x").build(),
        new MailAddress("x@[192.0.2.1]"));
    queue.enQueue(sent);
    restart();

    Mail got = new QueueTestMails.Reader(queue).next().getMail();

    assertThat(bytes(got)).isEqualTo(QueueTestMails.SMALL);
    Mail copy = got.duplicate();
    assertThat(bytes(copy)).isEqualTo(QueueTestMails.SMALL);
    LifecycleUtil.dispose(copy);
    assertThat(got).usingRecursiveComparison().ignoringFields("message").isEqualTo(sent);
  }

  @Test
  void onlyAcknowledgedMailIsGoneAfterARestartAndTheRestKeepsItsOrder() throws Exception {
    for (int i = 0; i < 60; i++) {
      queue.enQueue(mail("m" + i));
    }
    QueueTestMails.Reader reader = new QueueTestMails.Reader(queue);
    List<MailQueueItem> held = new ArrayList<>();
    for (int i = 0; i < 50; i++) {
      held.add(reader.next());
    }
    reader.cancel();
    for (int i = 49; i > 0; i--) {
      held.get(i).done(SUCCESS);
    }
    restart();

    assertThat(queue.getSize()).isEqualTo(11);
    QueueTestMails.Reader again = new QueueTestMails.Reader(queue);
    assertThat(List.of(again.finish(), again.finish(), again.finish()))
        .containsExactly("m0", "m50", "m51");
  }

  @Test
  void mailThatIsGivenBackComesAgain() throws Exception {
    queue.enQueue(mail("one"));
    QueueTestMails.Reader reader = new QueueTestMails.Reader(queue);
    reader.next().done(RETRY);
    reader.next().done(REJECT);

    assertThat(reader.finish()).isEqualTo("one");
    await().until(() -> queue.getSize() == 0);
  }

  @Test
  void mailOutlivesAnyNumberOfConsumersThatDieOnIt() throws Exception {
    queue.enQueue(mail("one"));
    for (int i = 0; i < 10; i++) {
      assertThat(new QueueTestMails.Reader(queue).next().getMail().getName()).isEqualTo("one");
      killReaders();
    }
    assertThat(new QueueTestMails.Reader(queue).finish()).isEqualTo("one");
  }

  @Test
  void aLargeBodyMovesBetweenQueuesAndGoesWithItsLastEnvelope() throws Exception {
    byte[] large = QueueTestMails.large(1_300_000);
    queue.enQueue(mail("big", large));
    restart();
    ManageableMailQueue next = queues.createQueue(MailQueueName.of("next"));

    MailQueueItem first = new QueueTestMails.Reader(queue).next();
    next.enQueue(first.getMail());
    first.done(SUCCESS);
    MailQueueItem second = new QueueTestMails.Reader(next).next();

    assertThat(second.getMail().getMessageSize()).isEqualTo(large.length);
    assertThat(bytes(second.getMail())).isEqualTo(large);
    assertThat(storedBodies()).isEqualTo(1);
    second.done(SUCCESS);
    assertThat(storedBodies()).isZero();
  }

  @Test
  void messagesAroundTheInlineLimitComeBackWhole() throws Exception {
    QueueTestMails.Reader reader = new QueueTestMails.Reader(queue);
    for (int size = RawMessage.SMALL - 1; size <= RawMessage.SMALL + 1; size++) {
      queue.enQueue(mail("m", QueueTestMails.large(size)));
      assertThat(bytes(reader.next().getMail())).isEqualTo(QueueTestMails.large(size));
    }
  }

  @Test
  void listingShowsHeldMailAndRemovalTakesOnlyWaitingMail() throws Exception {
    queue.enQueue(mail("held"));
    queue.enQueue(mail("it's", QueueTestMails.large(200_000)));
    queue.enQueue(mail("last"));
    QueueTestMails.Reader reader = new QueueTestMails.Reader(queue);
    reader.next();
    assertThat(names(queue)).containsExactly("held", "it's", "last");

    assertThat(queue.remove(Type.Name, "held")).isZero();
    assertThat(queue.remove(Type.Name, "it's")).isEqualTo(1);

    assertThat(storedBodies()).isZero();
    assertThat(reader.next().getMail().getName()).isEqualTo("last");
    restart();
    assertThat(names(queue)).containsExactly("held", "last");
  }

  @Test
  void delayedMailWaitsItsTimeAndHoldsUpNoOther() throws Exception {
    queue.enQueue(mail("tomorrow"), Duration.ofDays(1));
    queue.enQueue(mail("unwanted"), Duration.ofDays(1));
    Instant before = Instant.now();
    queue.enQueue(mail("soon"), Duration.ofMillis(1500));
    queue.enQueue(mail("now"));
    QueueTestMails.Reader reader = new QueueTestMails.Reader(queue);

    Map<String, Instant> came = new HashMap<>();
    came.put(reader.finish(), Instant.now());
    came.put(reader.finish(), Instant.now());

    assertThat(came).containsOnlyKeys("now", "soon");
    assertThat(came.get("soon")).isAfter(before.plusMillis(1499));
    restart();
    assertThat(queue.remove(Type.Name, "unwanted")).isEqualTo(1);
    assertThat(queue.browse().next().getNextDelivery().orElseThrow().toInstant())
        .isAfter(before.plus(Duration.ofHours(23)));
    assertThat(queue.flush()).isEqualTo(1);
    assertThat(new QueueTestMails.Reader(queue).finish()).isEqualTo("tomorrow");
  }

  @Test
  void aStoreThatComesBackRepeatsNothingThatThisNodeHoldsOrHasFinished() throws Exception {
    queue.enQueue(mail("held"));
    queue.enQueue(mail("finished"));
    QueueTestMails.Reader reader = new QueueTestMails.Reader(queue);
    MailQueueItem held = reader.next();
    MailQueueItem finished = reader.next();

    breakStore();
    finished.done(SUCCESS);
    await().ignoreExceptions().untilAsserted(() -> queue.enQueue(mail("fresh")));

    assertThat(reader.finish()).isEqualTo("fresh");
    held.done(SUCCESS);
    await().until(() -> queue.getSize() == 0);
  }

  @Test
  void everyMailOfTwentyParallelSendersComesOutOnce() throws Exception {
    List<String> got = Collections.synchronizedList(new ArrayList<>());
    Flux.from(queue.deQueue())
        .flatMap(
            item ->
                Mono.fromCallable(
                        () -> {
                          item.done(SUCCESS);
                          return got.add(item.getMail().getName());
                        })
                    .subscribeOn(Schedulers.boundedElastic()),
            20)
        .subscribe();
    Flux.range(0, 1000)
        .flatMap(
            i -> Mono.fromCallable(() -> mail("m" + i)).flatMapMany(queue::enqueueReactive), 20)
        .blockLast();

    await().until(() -> got.size() >= 1000 && queue.getSize() == 0);
    assertThat(got).hasSize(1000).doesNotHaveDuplicates();
  }

  @Test
  void anEntryThatCannotBeReadIsSetAsideAndReported() throws Exception {
    storeUnreadable();
    queue.enQueue(mail("next"));

    assertThat(new QueueTestMails.Reader(queue).finish()).isEqualTo("next");
    Result health = Mono.from(queues.check()).block();
    assertThat(health.isDegraded()).isTrue();
    assertThat(health.getCause().orElseThrow()).containsPattern("^1 .*masqroute.unreadable");
  }
}
