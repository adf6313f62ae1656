package org.masqroute.interop;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.masqroute.testing.MailSubmitter;

/** A server in a process of its own. It never outlives this JVM. */
public final class ChildServer implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofMinutes(3);
  private static final Set<Integer> PORTS_GIVEN = ConcurrentHashMap.newKeySet();

  private final Process process;
  private final Path log;
  private final Thread cleanUp = new Thread(this::kill);

  /** Starts the command, and appends its output to {@code log}. */
  public ChildServer(ProcessBuilder command, Path log) throws IOException {
    this.log = log;
    this.process =
        command
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()))
            .start();
    Runtime.getRuntime().addShutdownHook(cleanUp);
  }

  /** A loopback port that is free now, and that no earlier call has returned. */
  public static int freePort() throws IOException {
    while (true) {
      try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
        if (PORTS_GIVEN.add(socket.getLocalPort())) {
          return socket.getLocalPort();
        }
      }
    }
  }

  /** Waits for an SMTP greeting on that port. */
  public ChildServer awaitGreeting(int port) throws IOException, InterruptedException {
    return await(() -> new MailSubmitter(port));
  }

  /** Waits until that port takes a connection. */
  public ChildServer awaitPort(int port) throws IOException, InterruptedException {
    return await(() -> new Socket(InetAddress.getLoopbackAddress(), port));
  }

  private interface Probe {
    Closeable connect() throws IOException;
  }

  private ChildServer await(Probe probe) throws IOException, InterruptedException {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (true) {
      try {
        probe.connect().close();
        return this;
      } catch (IOException notYet) {
        if (!process.isAlive() || System.nanoTime() - deadline > 0) {
          close();
          throw new IOException("the server did not start:\n" + log(), notYet);
        }
        Thread.sleep(20);
      }
    }
  }

  public long pid() {
    return process.pid();
  }

  public boolean isAlive() {
    return process.isAlive();
  }

  public String log() throws IOException {
    return new String(Files.readAllBytes(log), UTF_8);
  }

  /** Sends SIGTERM, and waits for the end. */
  public void stop() {
    process.destroy();
    process.onExit().orTimeout(PATIENCE.toSeconds(), TimeUnit.SECONDS).join();
  }

  /** As {@code kill -9}, to the process and all its descendants. */
  public void kill() {
    List<ProcessHandle> descendants = process.descendants().toList();
    process.destroyForcibly();
    descendants.forEach(ProcessHandle::destroyForcibly);
    process.onExit().join();
  }

  @Override
  public void close() {
    kill();
    Runtime.getRuntime().removeShutdownHook(cleanUp);
  }
}
