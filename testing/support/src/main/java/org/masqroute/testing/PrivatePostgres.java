package org.masqroute.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A PostgreSQL server of its own, made with {@code initdb}, on a free loopback port. It needs
 * Debian's {@code postgresql}; under root it runs as the user {@code postgres}.
 */
public final class PrivatePostgres implements AutoCloseable {
  /** The password in {@link #newDatabase}'s URLs, which no output may show. */
  public static final String PASSWORD = "s3cr3t-of-the-store";

  private static final boolean ROOT = System.getProperty("user.name").equals("root");
  private static @Nullable PrivatePostgres shared;

  private final Path folder;
  private final int port;
  private final Thread atExit = new Thread(this::remove);
  private int databases;

  /**
   * Starts one.
   *
   * @param folder empty, and within reach of the user {@code postgres}; it is deleted at the end
   * @param settings lines for postgresql.conf
   */
  public PrivatePostgres(Path folder, String... settings) throws IOException {
    this.folder = folder;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    if (ROOT) {
      Files.setOwner(
          folder,
          folder.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName("postgres"));
    }
    Runtime.getRuntime().addShutdownHook(atExit);
    run(
        "initdb",
        "--no-sync",
        "-E",
        "UTF8",
        "--locale=C.UTF-8",
        "--auth-local=trust",
        "--auth-host=md5",
        "-U",
        "postgres",
        "--wal-segsize=1",
        "-D",
        data());
    Files.writeString(
        Path.of(data(), "postgresql.conf"),
        "listen_addresses = '127.0.0.1'\npassword_encryption = md5\nport = %d\nunix_socket_directories = '%s'\n%s\n"
            .formatted(port, folder, String.join("\n", settings)),
        StandardOpenOption.APPEND);
    start();
    psql(
        "postgres",
        "CREATE ROLE mail LOGIN IN ROLE pg_read_all_settings PASSWORD '" + PASSWORD + "'");
  }

  public static PrivatePostgres create() throws IOException {
    return new PrivatePostgres(Files.createTempDirectory("masqroute-postgres"));
  }

  /** One for all tests of this JVM that neither stop nor damage it. */
  public static synchronized PrivatePostgres shared() throws IOException {
    if (shared == null) {
      shared = create();
    }
    return shared;
  }

  /** Makes an empty database, and returns its URL with a login. */
  public synchronized String newDatabase() throws IOException {
    String name = "mail" + ++databases;
    psql("postgres", "CREATE DATABASE " + name + " OWNER mail");
    return "jdbc:postgresql://127.0.0.1:%d/%s?user=mail&password=%s"
        .formatted(port, name, PASSWORD);
  }

  /** Runs a statement in the database of such a URL, and returns what it prints. */
  public String sql(String url, String statement) throws IOException {
    return psql(url.replaceAll(".*/|\\?.*", ""), statement);
  }

  public String data() {
    return folder.resolve("data").toString();
  }

  public void start() throws IOException {
    run("pg_ctl", "start", "-w", "-t", "120", "-D", data(), "-l", folder.resolve("log").toString());
  }

  /** Ends it as a crash would: at once, and with a recovery at the next start. */
  public void crash() throws IOException {
    run("pg_ctl", "stop", "-w", "-m", "immediate", "-D", data());
  }

  /** Ends it with all pages written to its files. */
  public void stop() throws IOException {
    run("pg_ctl", "stop", "-w", "-m", "fast", "-D", data());
  }

  @Override
  public void close() {
    Runtime.getRuntime().removeShutdownHook(atExit);
    remove();
  }

  private void remove() {
    try {
      if (Files.exists(Path.of(data(), "postmaster.pid"))) {
        crash();
      }
      try (Stream<Path> files = Files.walk(folder)) {
        files.sorted(Comparator.reverseOrder()).forEach(file -> file.toFile().delete());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private String psql(String database, String statement) throws IOException {
    return run(
        "psql",
        "-XAt",
        "-h",
        folder.toString(),
        "-p",
        "" + port,
        "-U",
        "postgres",
        "-d",
        database,
        "-c",
        statement);
  }

  private String run(String program, String... arguments) throws IOException {
    List<String> command = new ArrayList<>();
    if (ROOT) {
      command.addAll(List.of("setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"));
    }
    try (Stream<Path> versions = Files.list(Path.of("/usr/lib/postgresql"))) {
      command.add(
          versions
              .max(Comparator.naturalOrder())
              .orElseThrow()
              .resolve("bin/" + program)
              .toString());
    }
    command.addAll(List.of(arguments));
    Process process =
        new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8).strip();
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(program + " failed: " + output);
    }
    return output;
  }
}
