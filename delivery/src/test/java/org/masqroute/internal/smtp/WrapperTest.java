package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.Arrival;

class WrapperTest extends SmtpFixture {
  private static final String OK = "delivered 2.0.0";

  private static void assumeInstalled(String program) throws Exception {
    assumeTrue(
        new ProcessBuilder("sh", "-c", "command -v " + program).start().waitFor() == 0,
        program + " is installed");
  }

  private String openssl(String options) throws Exception {
    assumeInstalled("openssl");
    return "wrapper = \"openssl s_client -quiet -verify_return_error -CAfile "
        + LOCALHOST.writeCertificate(folder.resolve("ca.pem"))
        + options
        + " -connect "
        + peer.hostAndPort()
        + " 2>/dev/null\"";
  }

  @Test
  void opensslCarriesImplicitTlsAndThePassword() throws Exception {
    peerIsRemote = true;
    peer.implicitTls(LOCALHOST).account("ann", PASSWORD);
    Transport transport = route(openssl(""), LOGIN, "auth_name = login");

    assertThat(gist(send(transport))).isEqualTo(OK);
    assertThat(gists(transport.deliver(mail("ann", numbered(5000))))).containsOnly(OK);
    assertThat(peer.arrivals())
        .hasSize(2)
        .allMatch(mail -> mail.tls() && "ann".equals(mail.login()));
    assertThat(peer.connections()).isEqualTo(1);
  }

  @Test
  void opensslCarriesStarttlsWithInstantHelo() throws Exception {
    peer.startTls(LOCALHOST);

    assertThat(gist(send(route(openssl(" -starttls smtp"), "instant_helo = yes")))).isEqualTo(OK);
    assertThat(peer.arrivals())
        .singleElement()
        .matches(mail -> mail.tls() && mail.helo().equals("host.test"));
  }

  @Test
  void ourOwnTlsRunsThroughAWrapperOnlyWhenAskedFor() throws Exception {
    assumeInstalled("bash");
    peer.startTls(LOCALHOST);
    String tunnel =
        "wrapper = bash "
            + script("tunnel", "exec 3<>/dev/tcp/127.0.0.1/" + peer.port() + "; cat <&3 & cat >&3");

    send(route(tunnel));
    send(route(tunnel, "tls = starttls", "mail_host = localhost", trusting(LOCALHOST)));
    Verdict wrongName =
        send(route(tunnel, "tls = starttls", "mail_host = other.test", trusting(LOCALHOST)));
    Verdict noName = send(route(tunnel, "tls = starttls", trusting(LOCALHOST)));

    assertThat(peer.arrivals()).extracting(Arrival::tls).containsExactly(false, true);
    assertThat(wrongName.reason()).contains("is not valid here");
    assertThat(noName.reason()).contains("needs mail_host or tls_fingerprint");
  }

  @Test
  void aWrapperThatExitsDefersWithItsLastWords() throws IOException {
    Verdict verdict =
        send(
            route(
                "wrapper = " + script("quitter", "echo no route to host >&2; exit 3"),
                "connect_error_fail = yes"));

    assertThat(gist(verdict)).isEqualTo("deferred LINK 4.4.2");
    assertThat(verdict.reason())
        .isEqualTo("greeting: the wrapper exited with status 3: no route to host");
  }

  @Test
  void aWrapperThatCannotStartIsAConnectionErrorThatHidesItsArguments() {
    String wrapper = "dialect = 1.0\nwrapper = " + folder.resolve("missing") + " " + PASSWORD;

    assertThat(gist(send(route(wrapper)))).isEqualTo("deferred LINK 4.4.1");
    Verdict verdict = send(route(wrapper, "connect_error_fail = yes"));
    assertThat(gist(verdict)).isEqualTo("failed 5.4.1");
    assertThat(verdict + " " + transcript).doesNotContain(PASSWORD);
  }
}
