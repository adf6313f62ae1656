package org.masqroute.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * A private instance of Debian's Postfix on free loopback ports, as a far end or as a relay. It
 * needs root, never asks the DNS, and does not outlive this JVM.
 */
public final class PrivatePostfix implements AutoCloseable {
  public static final String DOMAIN = "far.example";
  public static final String LOGIN = "ann";
  public static final String PASSWORD = "postfix-test-password";

  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final String MAIN =
      """
      compatibility_level = 3.6
      queue_directory = %1$s/spool
      data_directory = %1$s/lib
      maillog_file = %1$s/mail.log
      maillog_file_prefixes = %1$s
      myhostname = postfix.test
      mydestination =
      alias_maps =
      inet_interfaces = 127.0.0.1
      inet_protocols = ipv4
      mynetworks = 127.0.0.0/8
      smtpd_peername_lookup = no
      smtpd_error_sleep_time = 0
      in_flow_delay = 0
      smtp_host_lookup = native
      smtp_dns_support_level = disabled
      """;
  private static final String FAR_END =
      """
      default_transport = error:this instance relays nothing
      relay_transport = error:this instance relays nothing
      virtual_mailbox_domains = %2$s
      virtual_mailbox_base = %1$s/mail
      virtual_mailbox_maps = static:box/
      virtual_uid_maps = static:65534
      virtual_gid_maps = static:65534
      smtpd_tls_security_level = may
      smtpd_tls_cert_file = %1$s/cert.pem
      smtpd_tls_key_file = %1$s/key.pem
      smtpd_tls_auth_only = yes
      smtpd_tls_received_header = yes
      smtpd_sasl_auth_enable = yes
      smtpd_sasl_authenticated_header = yes
      smtpd_sasl_local_domain = postfix.test
      cyrus_sasl_config_path = %1$s/etc/sasl
      """;
  private static final String MASTER =
      """
      127.0.0.1:%d inet n - n - - smtpd
      127.0.0.1:%d inet n - n - - smtpd -o smtpd_tls_wrappermode=yes
      pickup   unix n - n 60    1 pickup
      cleanup  unix n - n -     0 cleanup
      qmgr     unix n - n 300   1 qmgr
      tlsmgr   unix - - n 1000? 1 tlsmgr
      tlsproxy unix - - n -     0 tlsproxy
      rewrite  unix - - n -     - trivial-rewrite
      bounce   unix - - n -     0 bounce
      defer    unix - - n -     0 bounce
      trace    unix - - n -     0 bounce
      flush    unix n - n 1000? 0 flush
      smtp     unix - - n -     - smtp
      scache   unix - - n -     1 scache
      proxymap unix - - n -     - proxymap
      virtual  unix - n n -     - virtual
      error    unix - - n -     - error
      retry    unix - - n -     - error
      anvil    unix - - n -     1 anvil
      postlog  unix-dgram n - n - 1 postlogd
      """;
  private static final String SASL =
      """
      pwcheck_method: auxprop
      auxprop_plugin: sasldb
      sasldb_path: %s
      mech_list: PLAIN LOGIN CRAM-MD5
      """;

  private final Path folder;
  private final int port;
  private final int implicitTlsPort;
  private final Thread stopAtExit = new Thread(this::stopQuietly);

  private PrivatePostfix() throws IOException {
    folder = Files.createTempDirectory("postfix");
    try (ServerSocket one = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        ServerSocket two = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = one.getLocalPort();
      implicitTlsPort = two.getLocalPort();
    }
  }

  /**
   * Starts a far end, which keeps all mail for {@link #DOMAIN} in one Maildir and relays nothing.
   * One port offers STARTTLS and the other speaks TLS at once; after TLS both offer a login.
   *
   * @param settings further lines for main.cf
   */
  public static PrivatePostfix start(String... settings) throws IOException {
    PrivatePostfix postfix = new PrivatePostfix();
    postfix.prepareFarEnd();
    return postfix.launch(FAR_END.formatted(postfix.folder, DOMAIN) + String.join("\n", settings));
  }

  /** Starts a relay that sends all mail from loopback on to that port of 127.0.0.1. */
  public static PrivatePostfix relayTo(int smarthostPort, String settings) throws IOException {
    return new PrivatePostfix()
        .launch("relayhost = [127.0.0.1]:" + smarthostPort + "\n" + settings);
  }

  /** Postfix's own sendmail command, for this instance. */
  public List<String> sendmail() {
    return List.of("/usr/sbin/sendmail", "-C", folder.resolve("etc").toString());
  }

  public int port() {
    return port;
  }

  public int implicitTlsPort() {
    return implicitTlsPort;
  }

  /** Its certificate for localhost and 127.0.0.1, for {@code tls_ca_file}. */
  public Path certificate() {
    return folder.resolve("cert.pem");
  }

  /** One file for each mail and recipient so far, with Postfix's own headers and LF line ends. */
  public List<Path> delivered() throws IOException {
    Path box = folder.resolve("mail/box/new");
    if (!Files.isDirectory(box)) {
      return List.of();
    }
    try (Stream<Path> files = Files.list(box)) {
      return files.sorted().toList();
    }
  }

  public String log() throws IOException {
    Path log = folder.resolve("mail.log");
    return Files.exists(log) ? Files.readString(log, ISO_8859_1) : "";
  }

  @Override
  public void close() throws IOException {
    Runtime.getRuntime().removeShutdownHook(stopAtExit);
    control("stop");
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(file);
      }
    }
  }

  private PrivatePostfix launch(String settings) throws IOException {
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxr-xr-x"));
    Path etc = Files.createDirectories(folder.resolve("etc"));
    Files.createDirectory(folder.resolve("spool"));
    Files.writeString(etc.resolve("main.cf"), MAIN.formatted(folder) + settings + "\n");
    Files.writeString(etc.resolve("master.cf"), MASTER.formatted(port, implicitTlsPort));
    control("start");
    Runtime.getRuntime().addShutdownHook(stopAtExit);
    return this;
  }

  private void stopQuietly() {
    try {
      control("stop");
    } catch (IOException e) {
      System.err.println(e.getMessage());
    }
  }

  private void prepareFarEnd() throws IOException {
    Path sasl = Files.createDirectories(folder.resolve("etc/sasl"));
    Files.setPosixFilePermissions(
        Files.createDirectory(folder.resolve("mail")),
        PosixFilePermissions.fromString("rwxrwxrwx"));
    Certificates identity = Certificates.localhost();
    identity.writeCertificate(certificate());
    identity.writeKey(folder.resolve("key.pem"));
    Path accounts = folder.resolve("sasldb");
    Files.writeString(sasl.resolve("smtpd.conf"), SASL.formatted(accounts));
    run(
        PASSWORD,
        "saslpasswd2",
        "-p",
        "-c",
        "-f",
        accounts.toString(),
        "-u",
        "postfix.test",
        LOGIN);
    Files.setPosixFilePermissions(accounts, PosixFilePermissions.fromString("rw-r--r--"));
  }

  private void control(String command) throws IOException {
    run("", "postfix", "-c", folder.resolve("etc").toString(), command);
  }

  private void run(String input, String... command) throws IOException {
    Path output = folder.resolve("command.log");
    Process process =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try (OutputStream in = process.getOutputStream()) {
      in.write(input.getBytes(UTF_8));
    }
    try {
      if (!process.waitFor(PATIENCE.toSeconds(), TimeUnit.SECONDS) || process.exitValue() != 0) {
        process.destroyForcibly();
        throw new IOException(
            String.join(" ", command) + " failed: " + Files.readString(output) + log());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException(e);
    }
  }
}
