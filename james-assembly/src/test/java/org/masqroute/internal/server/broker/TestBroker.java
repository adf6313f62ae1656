package org.masqroute.internal.server.broker;

import java.nio.file.Path;
import java.util.List;
import org.apache.activemq.broker.BrokerService;
import org.apache.activemq.broker.TransportConnector;
import org.apache.activemq.command.ActiveMQDestination;

/** An ActiveMQ broker with its default settings, in the test's process and on a loopback port. */
public final class TestBroker {
  private final Path folder;
  private BrokerService service;
  private int port;

  public TestBroker(Path folder) {
    this.folder = folder;
  }

  /** May be called again after {@link #stop}, and then takes the same port. */
  public TestBroker start() throws Exception {
    service = new BrokerService();
    service.setUseJmx(false);
    service.setUseShutdownHook(false);
    service.setDataDirectoryFile(folder.toFile());
    TransportConnector connector = service.addConnector(url());
    service.start();
    port = connector.getServer().getSocketAddress().getPort();
    return this;
  }

  public String url() {
    return "tcp://127.0.0.1:" + port;
  }

  /** The queues that each hold one large message. */
  public List<ActiveMQDestination> bodies() {
    return service.getRegionBroker().getDestinationMap().keySet().stream()
        .filter(name -> name.getPhysicalName().startsWith("masqroute.body."))
        .toList();
  }

  public void loseBodies() throws Exception {
    for (ActiveMQDestination body : bodies()) {
      service.removeDestination(body);
    }
  }

  public void stop() throws Exception {
    service.stop();
  }
}
