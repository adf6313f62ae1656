package org.masqroute.internal.server.broker;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.apache.activemq.command.ActiveMQBytesMessage;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.util.ByteSequence;
import org.apache.james.queue.api.MailQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.server.spool.QueueTestMails;
import org.masqroute.internal.server.spool.ServerQueuesContract;

/** Against a broker with ActiveMQ's default settings, over TCP. */
class SharedQueueTest extends ServerQueuesContract {
  private TestBroker service;

  @Override
  protected BrokerQueues open() throws Exception {
    if (service == null) {
      service = new TestBroker(data.resolve("remote")).start();
    }
    return BrokerQueues.shared(BrokerUrl.parse("failover:(" + service.url() + ")"), data, METRICS);
  }

  @AfterEach
  @Override
  protected void stop() throws Exception {
    super.stop();
    service.stop();
  }

  @Override
  protected void breakStore() throws Exception {
    service.stop();
    assertThatThrownBy(() -> queue.enQueue(QueueTestMails.mail("refused")))
        .isInstanceOf(MailQueue.MailQueueException.class);
    service.start();
  }

  @Override
  protected long storedBodies() {
    return service.bodies().size();
  }

  @Override
  protected void killReaders() {
    Set<QueueFeed> open = ((BrokerMailQueue) queue).feeds();
    open.forEach(QueueFeed::close);
    await().pollInterval(Duration.ofMillis(5)).until(open::isEmpty);
  }

  @Override
  protected void storeUnreadable() throws Exception {
    ActiveMQMessage future = new ActiveMQBytesMessage();
    future.setContent(new ByteSequence("\0\0\0\14{\"format\":2}".getBytes(US_ASCII)));
    try (SharedBroker broker = new SharedBroker(BrokerUrl.parse(service.url()));
        ProducerPool producers = new ProducerPool(broker)) {
      producers.send(BrokerQueueNames.of(NAME), future);
    }
  }

  @Test
  void noErrorRepeatsTheLogin() throws Exception {
    service.stop();
    String login = "jms.userName=ann&jms.password=sesame";
    String broker = service.url();
    for (String url :
        List.of(
            broker + "?" + login,
            broker + "?" + login.replace("password", "pasword"),
            broker + "?" + login.replace("jms.", ""),
            "failover:(" + broker + ")?" + login,
            "failover:(" + broker + "?" + login + ")",
            broker.replace("//", "//ann:sesame@"),
            "vm://x?" + login,
            broker + "?" + login + " %")) {
      assertThatThrownBy(() -> BrokerQueues.shared(BrokerUrl.parse(url), data, METRICS))
          .hasMessageContaining("broker")
          .hasMessageNotContaining("sesame")
          .hasNoCause();
    }
  }
}
