package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.smtp.tls.TlsPolicy;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.Certificates;
import org.masqroute.testing.SmtpPeer.Step;

class TlsTest extends SmtpFixture {
  private static final Certificates AUTHORITY = Certificates.selfSigned("authority.test");
  private static final String OK = "delivered 2.0.0";

  private void assertDeferredBeforeAnySecret(Verdict verdict, String reason) {
    assertThat(verdict.outcome()).isEqualTo(Outcome.DEFERRED);
    assertThat(verdict.trouble()).isEqualTo(Trouble.LINK);
    assertThat(verdict.reason()).contains(reason);
    assertThat(verbs()).doesNotContain("AUTH", "MAIL");
  }

  @ParameterizedTest
  @ValueSource(strings = {"starttls", "implicit"})
  void aValidCertificateCarriesThePassword(String mode) {
    peerIsRemote = true;
    Certificates identity = AUTHORITY.issue("localhost");
    (mode.equals("implicit") ? peer.implicitTls(identity) : peer.startTls(identity))
        .account("ann", PASSWORD);

    Verdict verdict =
        send(
            route(
                "mail_host = localhost:" + peer.port(),
                "tls = " + mode,
                trusting(AUTHORITY),
                LOGIN));

    assertThat(gist(verdict)).isEqualTo(OK);
    assertThat(peer.arrivals())
        .singleElement()
        .matches(mail -> mail.tls() && "ann".equals(mail.login()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"starttls", "auto"})
  void anUnknownCertificateDefersARouteThatLogsIn(String mode) {
    peer.startTls(LOCALHOST).account("ann", PASSWORD);

    Verdict verdict =
        send(toPeer("tls = " + mode, trusting(AUTHORITY), LOGIN, "connect_error_fail = yes"));

    assertDeferredBeforeAnySecret(verdict, "not trusted");
    assertThat(verdict.reason()).contains("tls_ca_file", LOCALHOST.fingerprint());
    assertThat(verdict.status()).isEqualTo("4.7.5");
  }

  @Test
  void withoutACaFileTheSystemsAuthoritiesDecide() {
    peer.startTls(LOCALHOST);

    assertDeferredBeforeAnySecret(send(toPeer("tls = starttls")), "not trusted");
  }

  @Test
  void aCertificateForAnotherNameDefers() {
    peer.startTls(AUTHORITY.issue("other.test"));

    assertDeferredBeforeAnySecret(
        send(toPeer("tls = starttls", trusting(AUTHORITY))), "other.test is not valid here");
  }

  @Test
  void anExpiredCertificateDefers() {
    peer.startTls(AUTHORITY.issueExpired("127.0.0.1"));

    assertDeferredBeforeAnySecret(
        send(toPeer("tls = starttls", trusting(AUTHORITY))), "has expired");
  }

  @Test
  void aMailHostIsCheckedByItsOwnNameAndNotByWhatAnMxRecordSays() {
    dns.mx("isp.test", 10, "mx.other.test").host("mx.other.test", InetAddress.getLoopbackAddress());
    peer.startTls(AUTHORITY.issue("mx.other.test")).account("ann", PASSWORD);

    assertDeferredBeforeAnySecret(
        send(route("mail_host = isp.test:" + peer.port(), trusting(AUTHORITY), LOGIN)), "isp.test");
  }

  @Test
  void aServerWithoutStarttlsDefersARouteThatInsists() {
    peer.account("ann", PASSWORD);

    assertDeferredBeforeAnySecret(send(toPeer("tls = starttls", LOGIN)), "offers no STARTTLS");
    assertDeferredBeforeAnySecret(
        send(toPeer("tls_fingerprint = " + LOCALHOST.fingerprint())), "offers no STARTTLS");
  }

  @ParameterizedTest
  @ValueSource(strings = {"454 4.7.0 TLS not available", "554 5.7.0 no"})
  void aRefusedStarttlsDefersAtASmarthost(String reply) {
    peer.startTls(LOCALHOST).reply(Step.STARTTLS, reply);

    assertDeferredBeforeAnySecret(send(toPeer()), reply);
  }

  @Test
  void aFingerprintStandsInForAuthorityAndName() {
    peer.startTls(AUTHORITY);
    assertDeferredBeforeAnySecret(
        send(toPeer("tls_fingerprint = " + LOCALHOST.fingerprint())), AUTHORITY.fingerprint());

    assertThat(gist(send(toPeer("tls = starttls", "tls_fingerprint = " + AUTHORITY.fingerprint()))))
        .isEqualTo(OK);
  }

  @Test
  void autoWithoutALoginEncryptsWhateverTheCertificateAndNoneNever() {
    peer.startTls(AUTHORITY);

    send(toPeer());
    send(toPeer("tls = none"));

    assertThat(peer.arrivals()).extracting(Arrival::tls).containsExactly(true, false);
  }

  @Test
  void aClientCertificateIsShown() {
    Certificates client = Certificates.selfSigned("client.test");
    peer.startTls(LOCALHOST, client);
    assertDeferredBeforeAnySecret(send(toPeer("tls = starttls", trusting(LOCALHOST))), "TLS: ");

    Transport transport =
        toPeer(
            "tls = starttls",
            trusting(LOCALHOST),
            "tls_cert_file = " + client.writeCertificate(folder.resolve("client.pem")),
            "tls_key_file = " + client.writeKey(folder.resolve("client.key")));

    assertThat(gist(send(transport))).isEqualTo(OK);
  }

  @Test
  void aMissingCaFileDefersUntilItIsThere() {
    peer.startTls(LOCALHOST);
    Path file = folder.resolve("later.pem");
    Transport transport = toPeer("tls = starttls", "tls_ca_file = " + file);
    assertDeferredBeforeAnySecret(send(transport), "tls_ca_file " + file + ": no such file");

    LOCALHOST.writeCertificate(file);

    assertThat(gist(send(transport))).isEqualTo(OK);
  }

  @Test
  void plainTextFromBeforeTheHandshakeIsNeverAReply() {
    peer.startTls(LOCALHOST)
        .reply(Step.STARTTLS, "220 go ahead\n250 early\n550 early")
        .reply(Step.RCPT, "451 4.2.0 the real one");

    assertThat(send(toPeer("tls = starttls", trusting(LOCALHOST))).reply())
        .isEqualTo("451 4.2.0 the real one");
    assertThat(transcript).noneMatch(line -> line.contains("early"));
  }

  @ParameterizedTest
  @CsvSource({
    "465, auto, true, false",
    "587, auto, false, true",
    "465, starttls, false, true",
    "465, none, false, false"
  })
  void autoIsImplicitOnPort465Only(int port, String mode, boolean implicit, boolean startTls)
      throws Exception {
    Path file =
        Files.writeString(
            folder.resolve("a.route"), "mail_host = isp.test:" + port + "\ntls = " + mode);

    TlsPolicy policy =
        TlsPolicy.of(RouteLoader.load(RouteSource.ofRoutes(file)).all().get(0).smtp());

    assertThat(List.of(policy.implicit(), policy.startTls())).containsExactly(implicit, startTls);
  }
}
