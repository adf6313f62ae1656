package org.masqroute.internal.server.cluster;

import com.google.common.net.HostAndPort;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.masqroute.internal.server.ServeProcess;
import org.masqroute.testing.cluster.FullClusterContract;

/** The cluster's promises, for nodes of {@code serve} on any shared store. */
abstract class ServeClusterContract extends FullClusterContract<ServeProcess> {
  /** The option that names the store, and its value. */
  abstract String storeOption();

  @Override
  protected ServeProcess startNode(Path folder, String route) throws IOException {
    Files.writeString(folder.resolve("isp.route"), route);
    String options = "--route isp.route %s --delay-time %ds --max-retries 100";
    Object[] words = options.formatted(storeOption(), RETRY.toSeconds()).split(" ");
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
