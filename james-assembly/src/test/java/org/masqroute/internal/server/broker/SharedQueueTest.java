package org.masqroute.internal.server.broker;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.apache.james.queue.api.MailQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Against a broker with ActiveMQ's default settings, over TCP. */
class SharedQueueTest extends BrokerQueueContract {
  private TestBroker service;

  @Override
  BrokerQueues open() throws Exception {
    if (service == null) {
      service = new TestBroker(data.resolve("remote")).start();
    }
    return BrokerQueues.shared(BrokerUrl.parse("failover:(" + service.url() + ")"), data, METRICS);
  }

  @AfterEach
  @Override
  void stop() throws Exception {
    super.stop();
    service.stop();
  }

  @Override
  void breakBroker() throws Exception {
    service.stop();
    assertThatThrownBy(() -> queue.enQueue(QueueTestMails.mail("refused")))
        .isInstanceOf(MailQueue.MailQueueException.class);
    service.start();
  }

  @Override
  long storedBodies() {
    return service.bodies().size();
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
