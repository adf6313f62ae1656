package org.masqroute.interop;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.masqroute.testing.cluster.ClusterContract;

/** Two James nodes with the extension jar, on James's RabbitMQ queue, which ignores delays. */
@Tag("external")
class RabbitMqClusterIT extends ClusterContract<RabbitMqClusterIT.Node> {
  private static final String MAILET =
      """
      <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
        <routes>isp.route</routes>
        <delayTime>%d</delayTime>
        <maxRetries>100</maxRetries>
      </mailet>
      """
          .formatted(RETRY.toMillis());

  record Node(int smtpPort, ChildServer process) implements AutoCloseable {
    @Override
    public void close() {
      process.close();
    }
  }

  private RabbitBroker broker;
  private Path blobs;

  @Override
  protected AutoCloseable startStore(Path folder) throws Exception {
    blobs = Files.createDirectory(folder.resolve("blobs"));
    broker = new RabbitBroker(folder.resolve("rabbitmq"));
    return broker;
  }

  @Override
  protected Node startNode(Path folder, String route) throws Exception {
    StockJames james =
        new StockJames(folder, MAILET, "")
            .install(Build.extension("james38"))
            .write("rabbitmq.properties", broker.jamesProperties())
            .write("isp.route", route);
    return new Node(
        james.smtpPort(),
        james.run(
            RabbitJames.class.getName(),
            System.getProperty("java.class.path"),
            "-XX:TieredStopAtLevel=1",
            "-Dblobs=" + blobs));
  }

  @Override
  protected int smtpPort(Node node) {
    return node.smtpPort();
  }

  @Override
  protected void kill(Node node) {
    node.process().kill();
  }

  @Override
  protected void awaitEmpty(Node node) {
    // James lists a RabbitMQ queue only with Cassandra beside it.
  }
}
