package org.masqroute.internal.server.broker;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.apache.activemq.broker.BrokerService;
import org.apache.james.queue.api.MailQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Against a broker with ActiveMQ's default settings, over TCP. */
class SharedQueueTest extends BrokerQueueContract {
  private BrokerService service;
  private int port;

  @Override
  BrokerQueues open() throws Exception {
    if (service == null) {
      startBroker();
    }
    return BrokerQueues.shared(
        BrokerUrl.parse("failover:(tcp://127.0.0.1:" + port + ")"), data, METRICS);
  }

  private void startBroker() throws Exception {
    service = new BrokerService();
    service.setUseJmx(false);
    service.setUseShutdownHook(false);
    service.setDataDirectoryFile(data.resolve("remote").toFile());
    var connector = service.addConnector("tcp://127.0.0.1:" + port);
    service.start();
    port = connector.getServer().getSocketAddress().getPort();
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
    startBroker();
  }

  @Override
  long storedBodies() {
    return service.getRegionBroker().getDestinationMap().keySet().stream()
        .filter(name -> name.getPhysicalName().startsWith("masqroute.body."))
        .count();
  }

  @Test
  void noErrorRepeatsTheLogin() throws Exception {
    service.stop();
    String login = "jms.userName=ann&jms.password=sesame";
    String broker = "tcp://127.0.0.1:" + port;
    for (String url :
        List.of(
            broker + "?" + login,
            broker + "?" + login.replace("password", "pasword"),
            broker + "?" + login.replace("jms.", ""),
            "failover:(" + broker + ")?" + login,
            "failover:(" + broker + "?" + login + ")",
            "tcp://ann:sesame@127.0.0.1:" + port,
            "vm://x?" + login,
            broker + "?" + login + " %")) {
      assertThatThrownBy(() -> BrokerQueues.shared(BrokerUrl.parse(url), data, METRICS))
          .hasMessageContaining("broker")
          .hasMessageNotContaining("sesame")
          .hasNoCause();
    }
  }
}
