package org.masqroute.internal.server.broker;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.broker.QueueTestMails.mail;
import static org.masqroute.internal.server.broker.QueueTestMails.names;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.activemq.broker.BrokerRegistry;
import org.apache.activemq.broker.BrokerService;
import org.apache.activemq.command.ActiveMQBytesMessage;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.util.ByteSequence;
import org.apache.james.core.healthcheck.Result;
import org.apache.james.queue.api.ManageableMailQueue;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.server.spool.TempFolder;
import reactor.core.publisher.Mono;

class EmbeddedQueueTest extends BrokerQueueContract {
  private EmbeddedBroker broker;

  @Override
  BrokerQueues open() throws IOException {
    broker = new EmbeddedBroker(data);
    return new BrokerQueues(broker, new TempFolder(data.resolve("tmp")), METRICS);
  }

  private BrokerService service() {
    return BrokerRegistry.getInstance().getBrokers().values().stream()
        .filter(service -> service.getDataDirectoryFile().toPath().startsWith(data))
        .findFirst()
        .orElse(null);
  }

  @Override
  void breakBroker() {
    BrokerService broken = service();
    broken.handleIOException(new IOException("No space left on device"));
    broken.waitUntilStopped();
  }

  @Override
  long storedBodies() throws IOException {
    try (Stream<Path> files = Files.list(data.resolve("bodies"))) {
      return files.count();
    }
  }

  @Test
  void listingAndRemovalReachFarIntoAQueueWithoutLoadingItIntoTheBroker() throws Exception {
    List<String> all = IntStream.range(0, 700).mapToObj(i -> "m" + i).collect(Collectors.toList());
    for (String name : all) {
      queue.enQueue(mail(name));
    }

    assertThat(queue.remove(ManageableMailQueue.Type.Name, "m650")).isEqualTo(1);

    all.remove("m650");
    assertThat(names(queue)).isEqualTo(all);
    assertThat(service().getSystemUsage().getMemoryUsage().getUsage()).isZero();
    queue.enQueue(mail("later"));
    all.add("later");
    QueueTestMails.Reader reader = new QueueTestMails.Reader(queue);
    for (String name : all) {
      assertThat(reader.finish()).isEqualTo(name);
    }
  }

  @Test
  void aBodyWithoutAnEnvelopeIsDeletedAtTheNextStart() throws Exception {
    queue.enQueue(mail("owner", QueueTestMails.large(200_000)));
    Path orphan = Files.writeString(data.resolve("bodies/" + UUID.randomUUID()), "left by a crash");

    restart();

    await().until(() -> Files.notExists(orphan));
    assertThat(QueueTestMails.bytes(new QueueTestMails.Reader(queue).next().getMail()))
        .hasSize(200_000);
  }

  @Test
  void aMessageInAnUnknownFormatIsSetAsideAndReported() throws Exception {
    ActiveMQMessage future = new ActiveMQBytesMessage();
    future.setContent(new ByteSequence("\0\0\0\14{\"format\":2}".getBytes(US_ASCII)));
    try (ProducerPool senders = new ProducerPool(broker)) {
      senders.send(BrokerQueueNames.of(NAME), future);
    }
    queue.enQueue(mail("next"));

    assertThat(new QueueTestMails.Reader(queue).finish()).isEqualTo("next");
    Result health = Mono.from(queues.check()).block();
    assertThat(health.isDegraded()).isTrue();
    assertThat(health.getCause()).contains("1 in masqroute.unreadable");
  }

  @Test
  void aBrokerThatWithholdsStoredMailIsStartedAfresh() throws Exception {
    queue.enQueue(mail("stuck"));
    BrokerService first = service();
    for (int second = 1; second <= 100; second++) {
      broker.idle(BrokerQueueNames.of(NAME), 1, second);
    }
    assertThat(broker.count(BrokerQueueNames.of(NAME))).as("a held mail is not stuck").isEqualTo(1);
    assertThat(service()).isSameAs(first);

    for (int second = 1; second <= 31; second++) {
      broker.idle(BrokerQueueNames.of(NAME), 0, second);
    }

    await().until(first::isStopped);
    assertThat(new QueueTestMails.Reader(queue).finish()).isEqualTo("stuck");
  }
}
