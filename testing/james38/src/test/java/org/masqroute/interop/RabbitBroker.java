package org.masqroute.interop;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** A private instance of Debian's RabbitMQ, with every listener on a free loopback port. */
final class RabbitBroker implements AutoCloseable {
  private final int amqpPort = ChildServer.freePort();
  private final int managementPort = ChildServer.freePort();
  private final ChildServer portMapper;
  private final ChildServer broker;

  RabbitBroker(Path folder) throws IOException, InterruptedException {
    Files.createDirectories(folder);
    int mapperPort = ChildServer.freePort();
    // Erlang would otherwise start one itself, as a daemon that outlives the test.
    ProcessBuilder epmd =
        new ProcessBuilder("epmd", "-address", "127.0.0.1", "-port", String.valueOf(mapperPort));
    portMapper = new ChildServer(epmd, folder.resolve("epmd.log")).awaitPort(mapperPort);

    Files.writeString(folder.resolve("enabled_plugins"), "[rabbitmq_management].\n");
    Files.writeString(folder.resolve("rabbitmq-env.conf"), "");
    Files.writeString(
        folder.resolve("rabbitmq.conf"),
        """
        listeners.tcp.1 = 127.0.0.1:%d
        management.tcp.ip = 127.0.0.1
        management.tcp.port = %d
        distribution.listener.interface = 127.0.0.1
        """
            .formatted(amqpPort, managementPort));
    ProcessBuilder rabbit = new ProcessBuilder("/usr/lib/rabbitmq/bin/rabbitmq-server");
    Map<String, String> environment = rabbit.directory(folder.toFile()).environment();
    environment.put("HOME", folder.toString());
    environment.put("ERL_EPMD_PORT", String.valueOf(mapperPort));
    environment.put("ERL_EPMD_ADDRESS", "127.0.0.1");
    environment.put("RABBITMQ_NODENAME", "masqroute@localhost");
    environment.put("RABBITMQ_DIST_PORT", String.valueOf(ChildServer.freePort()));
    environment.put("RABBITMQ_CONF_ENV_FILE", folder + "/rabbitmq-env.conf");
    environment.put("RABBITMQ_CONFIG_FILE", folder + "/rabbitmq.conf");
    environment.put("RABBITMQ_ENABLED_PLUGINS_FILE", folder + "/enabled_plugins");
    environment.put("RABBITMQ_MNESIA_BASE", folder + "/mnesia");
    environment.put("RABBITMQ_LOG_BASE", folder + "/log");
    broker =
        new ChildServer(rabbit, folder.resolve("rabbitmq.log"))
            .awaitPort(managementPort)
            .awaitPort(amqpPort);
  }

  /** James's rabbitmq.properties for this broker. */
  String jamesProperties() {
    return """
        uri=amqp://127.0.0.1:%d
        management.uri=http://127.0.0.1:%d
        management.user=guest
        management.password=guest
        """
        .formatted(amqpPort, managementPort);
  }

  @Override
  public void close() {
    broker.close();
    portMapper.close();
  }
}
