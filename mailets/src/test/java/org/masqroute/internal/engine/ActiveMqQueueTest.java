package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.inject.Guice;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.apache.activemq.store.PersistenceAdapter;
import org.apache.activemq.store.kahadb.KahaDBPersistenceAdapter;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.james.metrics.api.NoopGaugeRegistry;
import org.apache.james.metrics.tests.RecordingMetricFactory;
import org.apache.james.queue.activemq.ActiveMQMailQueueFactory;
import org.apache.james.queue.activemq.EmbeddedActiveMQ;
import org.apache.james.queue.activemq.metric.ActiveMQMetricCollectorNoop;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.MailQueueName;
import org.apache.james.queue.api.RawMailQueueItemDecoratorFactory;
import org.apache.james.server.core.configuration.Configuration;
import org.apache.james.server.core.filesystem.FileSystemImpl;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.queue.store.MailStore;
import org.masqroute.testing.SmtpPeer.Step;

/** On James's own embedded broker and queue, as an unmodified James has them. */
class ActiveMqQueueTest extends DurableQueueContract {
  private EmbeddedActiveMQ broker;
  private ActiveMQMailQueueFactory queues;

  @Override
  MailQueueFactory<?> openQueues() {
    FileSystem files =
        new FileSystemImpl(
            Configuration.builder().workingDirectory(folder.toFile()).build().directories());
    broker =
        Guice.createInjector(
                binder -> {
                  binder.bind(FileSystem.class).toInstance(files);
                  binder.bind(PersistenceAdapter.class).to(KahaDBPersistenceAdapter.class);
                })
            .getInstance(EmbeddedActiveMQ.class);
    queues =
        new ActiveMQMailQueueFactory(
            broker,
            new RawMailQueueItemDecoratorFactory(),
            new RecordingMetricFactory(),
            new NoopGaugeRegistry(),
            new ActiveMQMetricCollectorNoop());
    queues.setUseJMX(false);
    return queues;
  }

  @Override
  void closeQueues() throws Exception {
    queues.destroy();
    broker.stop();
  }

  /** James itself discards those, before RouteDelivery learns who sent them. */
  @Test
  void mailsWhoseBodiesAreGoneHinderNeitherListingNorRemovalNorOtherMail() throws Exception {
    first.reply(Step.RCPT, "451 4.3.0 later");
    route("1", first);
    start("delayTime", "1 hour");
    for (int i = 1; i <= 12; i++) {
      // The reader has copies of the first two in its hands.
      james.submit(i > 2 && i % 2 == 0 ? "lost" : "whole", "a@far.example");
      int count = i;
      until(() -> james.count("deferred") == count);
    }
    until(() -> queues.createQueue(MailQueueName.of("outgoing-wait-15m")).getSize() == 12);
    try (Stream<Path> files = Files.walk(folder.resolve("var/store/activemq/blob-transfer"))) {
      for (Path body : files.filter(Files::isRegularFile).toList()) {
        if (Files.readString(body).contains("Subject: lost")) {
          Files.delete(body);
        }
      }
    }

    List<JsonNode> listed = james.queue();
    assertThat(listed).hasSize(7);
    assertThat(james.controls().remove(listed.get(5).path("id").asText()))
        .isEqualTo(MailStore.Removal.REMOVED);
    first.behave();
    james.controls().flush();

    awaitEmptyQueue();
    assertThat(subjects(first)).hasSize(6).containsOnly("whole");
  }
}
