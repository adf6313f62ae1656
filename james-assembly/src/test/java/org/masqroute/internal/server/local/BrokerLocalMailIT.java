package org.masqroute.internal.server.local;

import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.masqroute.internal.server.broker.TestBroker;

class BrokerLocalMailIT extends LocalMailContract {
  private TestBroker broker;

  @Override
  List<String> storeOptions() throws Exception {
    broker = new TestBroker(folder.resolve("activemq")).start();
    return List.of("--broker", broker.url());
  }

  @Override
  @AfterEach
  void stop() throws Exception {
    super.stop();
    broker.stop();
  }
}
