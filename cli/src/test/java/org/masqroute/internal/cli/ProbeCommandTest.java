package org.masqroute.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Certificates;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

class ProbeCommandTest {
  private static final String PASSWORD = "correct-horse-battery";

  @TempDir Path folder;
  @AutoClose final SmtpPeer peer = SmtpPeer.start();
  private final ByteArrayOutputStream output = new ByteArrayOutputStream();

  private int probe() {
    return Main.run(
        new String[] {"probe", "--route", folder.toString()},
        InputStream.nullInputStream(),
        output,
        output);
  }

  private void route(String name, String lines) throws IOException {
    Files.writeString(
        folder.resolve(name),
        "helo_name = host.test\nmail_host = " + peer.hostAndPort() + "\n" + lines);
  }

  @Test
  void showsEachStepAndWhatIsOfferedAndSendsNoMail() throws IOException {
    Certificates identity = Certificates.localhost();
    peer.offers("PIPELINING")
        .startTls(identity)
        .account("ann", PASSWORD)
        .mechanisms("PLAIN", "LOGIN");
    route(
        "a.route",
        "tls_ca_file = "
            + identity.writeCertificate(folder.resolve("ca.pem"))
            + "\nauth_login = ann\nauth_secret = "
            + PASSWORD);
    Files.writeString(folder.resolve("b.route"), "pipe = /bin/true");
    Files.writeString(folder.resolve("c.route"), "helo_name = host.test");

    assertThat(probe()).isZero();
    assertThat(
            output
                .toString(UTF_8)
                .replace(peer.hostAndPort(), "PEER")
                .replaceAll("TLS_\\w+", "CIPHER"))
        .isEqualTo(
            """
            a.route
              * connecting to PEER
              < 220 peer.test ESMTP
              > EHLO host.test
              < 250-peer.test
              < 250-PIPELINING
              < 250 STARTTLS
              > STARTTLS
              < 220 2.0.0 go ahead
              * TLSv1.3, CIPHER, certificate CN=localhost, verified
              > EHLO host.test
              < 250-peer.test
              < 250-PIPELINING
              < 250 AUTH PLAIN LOGIN
              > AUTH PLAIN ********
              < 235 2.7.0 accepted
              > QUIT
              < 221 2.0.0 bye
              offers: PIPELINING AUTH
              ok: PEER, TLSv1.3 (verified), logged in as ann by PLAIN
            b.route: skipped, it delivers to a program
            c.route: skipped, it delivers to each recipient's own domain
            """);
  }

  @Test
  void aRefusedLoginExits75AndTheOtherRoutesAreStillProbed() throws IOException {
    peer.account("ann", "another").reply(Step.AUTH, "535 5.7.8 " + PASSWORD + " is wrong");
    route("a.route", "auth_login = ann\nauth_secret = " + PASSWORD);
    route("b.route", "");

    assertThat(probe()).isEqualTo(75);
    assertThat(output.toString(UTF_8))
        .contains("mail would be deferred: login: 535 5.7.8 ******** is wrong", "no TLS, no login")
        .doesNotContain(PASSWORD);
  }

  @Test
  void aRefusedGreetingExits69OnlyWhereItWouldBounceMail() throws IOException {
    peer.reply(Step.GREETING, "554 go away");
    route("a.route", "");
    assertThat(probe()).isEqualTo(75);
    assertThat(output.toString(UTF_8)).contains("mail would be deferred: greeting: 554 go away");

    route("a.route", "connect_error_fail = true");

    assertThat(probe()).isEqualTo(69);
    assertThat(output.toString(UTF_8)).contains("mail would be bounced: greeting: 554 go away");
  }
}
