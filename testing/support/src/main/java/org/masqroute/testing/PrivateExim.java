package org.masqroute.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * A private instance of Debian's Exim on a free loopback port, as a far end or as a relay. It needs
 * root, never asks the DNS, and does not outlive this JVM.
 *
 * <p>Debian does not install Exim beside Postfix, so {@code .ci/install-exim} unpacks it. The
 * variable {@code EXIM} names another copy of the program.
 */
public final class PrivateExim implements AutoCloseable {
  public static final String LOGIN = "ann";
  public static final String PASSWORD = "exim-test-password";

  private static final String PROGRAM =
      System.getenv().getOrDefault("EXIM", "/opt/exim4/usr/sbin/exim4");
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final String NEW_CERTIFICATE =
      "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
          + " -addext subjectAltName=DNS:localhost,IP:127.0.0.1 -keyout key.pem -out cert.pem";
  private static final String MAIN =
      """
      exim_path = %2$s
      spool_directory = %1$s/spool
      log_file_path = %1$s/%%s.log
      primary_hostname = exim.test
      local_interfaces = 127.0.0.1.%3$d
      keep_environment =
      deliver_drop_privilege
      host_lookup =
      rfc1413_hosts =
      smtp_accept_max = 0
      smtp_accept_queue_per_connection = 0
      smtp_accept_max_per_connection = 0
      """;
  private static final String FAR_END =
      """
      tls_certificate = %1$s/cert.pem
      tls_privatekey = %1$s/key.pem
      auth_advertise_hosts = ${if def:tls_in_cipher {*}}
      %2$s
      begin routers
      everyone:
        driver = accept
        transport = box
      begin transports
      box:
        driver = appendfile
        directory = %1$s/box
        maildir_format
        return_path_add
        envelope_to_add
      begin authenticators
      plain:
        driver = plaintext
        public_name = PLAIN
        server_prompts = :
        server_condition = ${if eq{$auth2 $auth3}{%3$s %4$s}}
        server_set_id = $auth2
      """;
  private static final String RELAY =
      """
      tls_advertise_hosts =
      acl_smtp_rcpt = accept
      begin routers
      smarthost:
        driver = manualroute
        route_list = * 127.0.0.1::%d
        self = send
        transport = out
      begin transports
      out:
        driver = smtp
        allow_localhost
        hosts_try_dane =
        %s
      begin retry
      * * F,1h,1s
      begin authenticators
      plain:
        driver = plaintext
        public_name = PLAIN
        client_send = ^%s^%s
      """;

  private final Path folder;
  private final int port;
  private final Process daemon;
  private final Thread stopAtExit = new Thread(this::stop);

  private PrivateExim(Path folder, String settings, String... options) throws IOException {
    this.folder = folder;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Path conf = folder.resolve("exim.conf");
    Files.writeString(conf, MAIN.formatted(folder, PROGRAM, port) + settings);
    // Exim does its work as a user of its own.
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxrwxrwx"));
    List<String> command = new ArrayList<>(List.of(PROGRAM, "-C", conf.toString(), "-bdf"));
    command.addAll(List.of(options));
    daemon =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve("output.log").toFile())
            .start();
    Runtime.getRuntime().addShutdownHook(stopAtExit);
  }

  /**
   * Starts a far end, which keeps all mail in one Maildir and relays nothing. It offers STARTTLS,
   * and a login after that.
   *
   * @param settings further main options, which must set {@code acl_smtp_rcpt}; an ACL section may
   *     follow them
   */
  public static PrivateExim start(String settings) throws IOException {
    Path folder = Files.createTempDirectory("exim");
    // Exim's TLS library cannot read the keys that Java writes.
    Process openssl =
        new ProcessBuilder(NEW_CERTIFICATE.split(" "))
            .directory(folder.toFile())
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    if (openssl.onExit().join().exitValue() != 0) {
      throw new IOException(NEW_CERTIFICATE + " failed");
    }
    Files.setPosixFilePermissions(
        folder.resolve("key.pem"), PosixFilePermissions.fromString("rw-r--r--"));
    return new PrivateExim(folder, FAR_END.formatted(folder, settings, LOGIN, PASSWORD))
        .awaitListening();
  }

  /**
   * Starts a relay that sends all mail on to that port of 127.0.0.1, with STARTTLS if it is
   * offered.
   *
   * @param transportOptions further options of the smtp transport; with {@code hosts_require_auth =
   *     *} it logs in as {@link #LOGIN}
   */
  public static PrivateExim relayTo(int smarthostPort, String transportOptions) throws IOException {
    return new PrivateExim(
            Files.createTempDirectory("exim"),
            RELAY.formatted(smarthostPort, transportOptions, LOGIN, PASSWORD))
        .awaitListening();
  }

  /**
   * As {@link #relayTo}, but mail waits for one of so many queue runners, which start a second
   * apart. Only then does Exim send several mails on one connection.
   */
  public static PrivateExim queueingRelayTo(int smarthostPort, String transportOptions, int runners)
      throws IOException {
    String queueing = "queue_smtp_domains = *\nqueue_run_max = " + runners + "\n";
    return new PrivateExim(
            Files.createTempDirectory("exim"),
            queueing + RELAY.formatted(smarthostPort, transportOptions, LOGIN, PASSWORD),
            "-q1s")
        .awaitListening();
  }

  public int port() {
    return port;
  }

  /** A far end's certificate for localhost and 127.0.0.1, for {@code tls_ca_file}. */
  public Path certificate() {
    return folder.resolve("cert.pem");
  }

  /** One file for each mail and recipient so far, with Exim's own headers and LF line ends. */
  public List<Path> delivered() throws IOException {
    Path box = folder.resolve("box/new");
    if (!Files.isDirectory(box)) {
      return List.of();
    }
    try (Stream<Path> files = Files.list(box)) {
      return files.sorted().toList();
    }
  }

  public String log() throws IOException {
    StringBuilder all = new StringBuilder();
    for (String name : List.of("output.log", "panic.log", "main.log")) {
      Path log = folder.resolve(name);
      all.append(Files.exists(log) ? Files.readString(log, ISO_8859_1) : "");
    }
    return all.toString();
  }

  @Override
  public void close() throws IOException {
    Runtime.getRuntime().removeShutdownHook(stopAtExit);
    stop();
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(file);
      }
    }
  }

  private PrivateExim awaitListening() throws IOException {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (!log().contains("listening for SMTP")) {
      if (!daemon.isAlive() || System.nanoTime() - deadline > 0) {
        String log = log();
        close();
        throw new IOException("Exim did not start: " + log);
      }
      try {
        Thread.sleep(20);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new IOException(e);
      }
    }
    return this;
  }

  private void stop() {
    daemon.destroyForcibly().onExit().join();
    // A delivery process outlives its parent, so it is known only by the file that it was given.
    String conf = folder.resolve("exim.conf").toString();
    ProcessHandle.allProcesses()
        .filter(
            process ->
                process.info().arguments().map(Arrays::asList).orElse(List.of()).contains(conf))
        .forEach(ProcessHandle::destroyForcibly);
  }
}
