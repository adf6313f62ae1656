package org.masqroute.internal.server;

import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;

/** A private instance of Debian's ActiveMQ, configured as the package does but for its port. */
public final class DebianActiveMq implements AutoCloseable {
  private static final Path PACKAGED = Path.of("/etc/activemq/instances-available/main");

  private final Path folder;
  private final int port;
  private Process process;

  public DebianActiveMq(Path folder) throws IOException {
    this.folder = Files.createDirectories(folder);
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Files.writeString(
        folder.resolve("activemq.xml"),
        Files.readString(PACKAGED.resolve("activemq.xml")).replace(":61616", ":" + port));
    // With a hosts file the JVM asks no name server for the machine's own name.
    Files.writeString(folder.resolve("hosts"), "127.0.0.1 localhost\n");
  }

  public String url() {
    return "tcp://127.0.0.1:" + port;
  }

  /** May be called again after {@link #close}. */
  public DebianActiveMq start() throws IOException {
    Path log = folder.resolve("log");
    process =
        new ProcessBuilder(
                System.getProperty("java.home") + "/bin/java",
                "-Xmx512m",
                "-XX:TieredStopAtLevel=1",
                "-Djdk.net.hosts.file=" + folder.resolve("hosts"),
                "-Dactivemq.home=/usr/share/activemq",
                "-Dactivemq.base=" + folder,
                "-Dactivemq.conf=" + folder,
                "-jar",
                "/usr/share/activemq/bin/activemq.jar",
                "start",
                "xbean:file:" + folder.resolve("activemq.xml"))
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(Redirect.appendTo(log.toFile()))
            .start();
    await().until(() -> listens() || !process.isAlive());
    if (!process.isAlive()) {
      throw new IOException("ActiveMQ did not start:\n" + Files.readString(log));
    }
    return this;
  }

  private boolean listens() {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      return socket.isConnected();
    } catch (IOException notYet) {
      return false;
    }
  }

  /** kill -9. */
  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
