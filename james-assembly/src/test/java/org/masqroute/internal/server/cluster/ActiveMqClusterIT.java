package org.masqroute.internal.server.cluster;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.masqroute.internal.server.DebianActiveMq;

/** Two nodes of {@code serve} with a data folder each, on one real ActiveMQ. */
@Tag("external")
class ActiveMqClusterIT extends ServeClusterContract {
  private DebianActiveMq broker;

  @Override
  protected AutoCloseable startStore(Path folder) throws IOException {
    broker = new DebianActiveMq(folder.resolve("activemq")).start();
    return broker;
  }

  @Override
  protected void killStore() {
    broker.close();
  }

  @Override
  protected void restartStore() throws IOException {
    broker.start();
  }

  @Override
  String storeOption() {
    return "--broker " + broker.url();
  }
}
