package org.masqroute.internal.server;

import com.google.common.net.HostAndPort;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.masqroute.testing.cluster.FullClusterContract;

/** Two nodes of {@code serve} with a data folder each, on one real ActiveMQ. */
@Tag("external")
class ActiveMqClusterIT extends FullClusterContract<ServeProcess> {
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
  protected ServeProcess startNode(Path folder, String route) throws IOException {
    Files.writeString(folder.resolve("isp.route"), route);
    String options = "--route isp.route --broker %s --delay-time %ds --max-retries 100";
    Object[] words = options.formatted(broker.url(), RETRY.toSeconds()).split(" ");
    return new ServeProcess(folder, words).start();
  }

  @Override
  protected int smtpPort(ServeProcess node) {
    return HostAndPort.fromString(node.smtpAddress()).getPort();
  }

  @Override
  protected void kill(ServeProcess node) {
    node.kill();
  }

  @Override
  protected void awaitEmpty(ServeProcess node) {
    node.awaitEmpty();
  }

  @Override
  protected String listing(ServeProcess node) {
    return node.run("queue").out();
  }
}
