package org.masqroute.internal.cli.account;

import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import org.masqroute.testing.Certificates;
import org.masqroute.testing.SmtpPeer;

/**
 * Debian's Dovecot as a submission server on a free loopback port. It takes only OAuth logins over
 * TLS, asks the token service about each token, and relays to a scripted server. It needs root.
 */
final class PrivateDovecot implements AutoCloseable {
  private static final String MAIN =
      """
      base_dir = %1$s/run
      state_dir = %1$s/state
      log_path = %1$s/log
      hostname = dovecot.test
      listen = 127.0.0.1
      protocols = submission
      ssl = required
      ssl_cert = <%1$s/cert.pem
      ssl_key = <%1$s/key.pem
      auth_mechanisms = xoauth2 oauthbearer
      auth_failure_delay = 0
      mail_location = maildir:%1$s/mail/%%n
      submission_relay_host = 127.0.0.1
      submission_relay_port = %3$d
      passdb {
        driver = oauth2
        args = %1$s/oauth2.conf
      }
      userdb {
        driver = static
        args = uid=65534 gid=65534
      }
      service submission-login {
        chroot =
        inet_listener submission {
          port = %2$d
        }
      }
      service anvil {
        unix_listener anvil-auth-penalty {
          mode = 0
        }
      }
      """;
  private static final String OAUTH =
      """
      introspection_mode = post
      introspection_url = %s
      client_id = dovecot
      client_secret = dovecot-secret
      force_introspection = yes
      username_attribute = email
      active_attribute = active
      active_value = true
      """;

  private final Path folder;
  private final int port;
  private final Process process;

  PrivateDovecot(Path folder, String introspectionUrl, SmtpPeer relay) throws IOException {
    this.folder = folder;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxr-xr-x"));
    Files.setPosixFilePermissions(
        Files.createDirectory(folder.resolve("mail")),
        PosixFilePermissions.fromString("rwxrwxrwx"));
    Certificates identity = Certificates.localhost();
    identity.writeCertificate(certificate());
    identity.writeKey(folder.resolve("key.pem"));
    Files.writeString(folder.resolve("oauth2.conf"), OAUTH.formatted(introspectionUrl));
    Path conf =
        Files.writeString(
            folder.resolve("dovecot.conf"), MAIN.formatted(folder, port, relay.port()));
    process =
        new ProcessBuilder("/usr/sbin/dovecot", "-F", "-c", conf.toString())
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(folder.resolve("log").toFile()))
            .start();
    await().atMost(Duration.ofMinutes(1)).until(this::isListening);
  }

  private boolean isListening() throws IOException {
    if (!process.isAlive()) {
      throw new IOException("Dovecot did not start:\n" + log());
    }
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      return socket.isConnected();
    } catch (IOException notYet) {
      return false;
    }
  }

  String hostAndPort() {
    return "127.0.0.1:" + port;
  }

  Path certificate() {
    return folder.resolve("cert.pem");
  }

  String log() throws IOException {
    return Files.readString(folder.resolve("log"));
  }

  @Override
  public void close() throws InterruptedException {
    process.destroy();
    process.waitFor();
  }
}
