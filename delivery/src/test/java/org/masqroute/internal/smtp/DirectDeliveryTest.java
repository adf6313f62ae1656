package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.DnsPeer;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

class DirectDeliveryTest extends SmtpFixture {
  private static final String OK = "delivered 2.0.0";
  private static final InetAddress HERE = InetAddress.getLoopbackAddress();

  private Transport direct(String... lines) {
    return route("smtp_port = " + peer.port(), String.join("\n", lines));
  }

  /** A second server on the same port, at another loopback address. */
  private SmtpPeer secondPeer(String name, String address) throws IOException {
    dns.host(name, InetAddress.getByName(address));
    try {
      return SmtpPeer.start(InetAddress.getByName(address), peer.port());
    } catch (UncheckedIOException e) {
      return org.junit.jupiter.api.Assumptions.abort(
          "this machine has no loopback address " + address);
    }
  }

  @Test
  void theBestExchangerIsTriedFirstAndOthersAreNotEvenLookedUp() {
    dns.mx("far.example", 20, "backup.test")
        .mx("far.example", 10, "best.test")
        .host("best.test", HERE)
        .host("backup.test", HERE);

    assertThat(send(direct()).relay()).isEqualTo("best.test:" + peer.port());
    assertThat(dns.questions()).noneMatch(question -> question.startsWith("backup"));
  }

  @Test
  void tiesAreBrokenAtRandomAtEveryPreference() {
    dns.mx("far.example", 5, "gone.test")
        .mx("far.example", 10, "a.test")
        .mx("far.example", 10, "b.test")
        .host("a.test", HERE)
        .host("b.test", HERE);
    Transport transport = direct("max_messages_per_connection = 1");
    Set<String> relays = new HashSet<>();

    until(() -> relays.add(send(transport).relay()) && relays.size() == 2);

    assertThat(relays).containsExactlyInAnyOrder("a.test:" + peer.port(), "b.test:" + peer.port());
  }

  @ParameterizedTest
  @CsvSource({
    "(down), delivered 2.0.0",
    "(drop), delivered 2.0.0",
    "421 busy, delivered 2.0.0",
    "554 5.7.1 no, failed 5.7.1"
  })
  void theNextHostIsTriedUnlessOneRefusesForGood(String greeting, String expected)
      throws IOException {
    try (SmtpPeer best = secondPeer("best.test", "127.0.0.2")) {
      dns.mx("far.example", 10, "best.test")
          .mx("far.example", 20, "backup.test")
          .host("backup.test", HERE);
      if (greeting.equals("(down)")) {
        best.stop();
      }
      best.reply(Step.GREETING, greeting);

      assertThat(gist(send(direct("connect_error_fail = yes")))).isEqualTo(expected);
    }
  }

  @Test
  void aBusyHostOutweighsOneThatIsDown() throws IOException {
    secondPeer("down.test", "127.0.0.2").close();
    dns.mx("far.example", 10, "busy.test")
        .mx("far.example", 20, "down.test")
        .host("busy.test", HERE);
    peer.reply(Step.GREETING, "421 busy");

    assertThat(gist(send(direct("connect_error_fail = yes")))).isEqualTo("deferred LINK 4.3.2");
  }

  @Test
  void aHostWithIpv6OnlyIsReachedByNameAndByLiteral() throws IOException {
    try (SmtpPeer six = secondPeer("six.test", "::1")) {
      dns.mx("far.example", 10, "six.test");

      assertThat(gist(send(direct()))).isEqualTo(OK);
      assertThat(gists(direct().deliver(mail("ann", "bob@[IPv6:::1]")))).containsExactly(OK);
      assertThat(six.arrivals()).hasSize(2);
    }
  }

  @Test
  void numericAddressesAndLocalhostAreNeverLookedUp() {
    assertThat(gists(direct().deliver(mail("ann", "bob@[127.0.0.1]")))).containsExactly(OK);
    assertThat(gists(direct().deliver(mail("ann", "bob@[nonsense]"))))
        .containsExactly("deferred LINK 4.4.4");
    assertThat(gist(send(route("mail_host = localhost:" + peer.port())))).isEqualTo(OK);
    assertThat(dns.questions()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "classic, dns_mx;dns_a, delivered 2.0.0",
    "classic, dns_mx, deferred LINK 4.4.4",
    "1.0, dns_mx, delivered 2.0.0",
    "classic, byname, deferred LINK 4.1.2"
  })
  void aDomainWithoutMxIsItsOwnHostAsResolveListSays(String dialect, String ways, String expected) {
    dns.host("far.example", HERE);

    assertThat(gist(send(direct("dialect = " + dialect, "resolve_list = " + ways))))
        .isEqualTo(expected);
  }

  @Test
  void anAliasAndANameThatIsNotAsciiAreFollowed() {
    dns.alias("xn--bcher-kva.example", "far.example")
        .mx("far.example", 10, "mx.test")
        .host("mx.test", HERE);

    assertThat(gists(direct().deliver(mail("ann", "bob@bücher.example")))).containsExactly(OK);
  }

  @Test
  void aNullMxFailsAtOnceButNotOnAMailHost() {
    dns.mx("far.example", 0, ".").host("far.example", HERE);

    assertThat(gist(send(direct()))).isEqualTo("failed 5.1.10");
    assertThat(peer.connections()).isZero();
    assertThat(gist(send(direct("mail_host = far.example")))).isEqualTo(OK);
  }

  @Test
  void aDomainThatDoesNotExistIsAConnectionError() {
    Verdict verdict = send(direct());

    assertThat(gist(verdict)).isEqualTo("deferred LINK 4.1.2");
    assertThat(verdict.reason()).isEqualTo("far.example does not exist");
    assertThat(gist(send(direct("connect_error_fail = yes")))).isEqualTo("failed 5.1.2");
  }

  @Test
  void aTemporaryFailureNeverFailsAMailNorFallsThroughToTheAddress() {
    dns.fail("far.example", DnsPeer.MX).host("far.example", HERE);

    Verdict verdict = send(direct("connect_error_fail = yes"));

    assertThat(gist(verdict)).isEqualTo("deferred LINK 4.4.3");
    assertThat(verdict.reason()).startsWith("temporary DNS failure for far.example");
    assertThat(peer.connections()).isZero();
  }

  @Test
  void exchangersWithoutAddressesDoNotFallThroughEither() {
    dns.mx("far.example", 10, "mx.test").host("far.example", HERE);
    assertThat(gist(send(direct("connect_error_fail = yes")))).isEqualTo("failed 5.4.4");

    dns.fail("mx.test", DnsPeer.A);
    assertThat(gist(send(direct("connect_error_fail = yes")))).isEqualTo("deferred LINK 4.4.3");
    assertThat(peer.connections()).isZero();
  }

  @Test
  void aTemporaryFailureOfTheSystemResolverNeverFailsAMail() {
    system =
        name -> {
          throw new UnknownHostException(name + ": Temporary failure in name resolution");
        };

    assertThat(gist(send(direct("resolve_list = byname", "connect_error_fail = yes"))))
        .isEqualTo("deferred LINK 4.4.3");
  }

  @Test
  void tlsIsUsedWhateverTheCertificate() {
    dns.host("far.example", HERE);
    peer.startTls(LOCALHOST);

    send(direct());

    assertThat(peer.arrivals()).singleElement().matches(Arrival::tls);
  }

  @ParameterizedTest
  @ValueSource(strings = {"220 go ahead", "454 4.7.0 no TLS today", "(drop)"})
  void aHostWhoseTlsIsBrokenIsStillReachedUnlessTheRouteInsists(String reply) {
    dns.host("far.example", HERE);
    peer.offers("STARTTLS").reply(Step.STARTTLS, reply);

    assertThat(gist(send(direct()))).isEqualTo(OK);
    assertThat(send(direct("tls = starttls", trusting(LOCALHOST))).trouble())
        .isEqualTo(Trouble.LINK);
    assertThat(peer.arrivals()).hasSize(1);
  }

  @Test
  void aDomainThatHangsHoldsUpNoOther() {
    dns.host("far.example", HERE).host("slow.example", HERE);
    peer.reply(Step.RCPT, to -> to.endsWith("slow.example") ? SmtpPeer.STALL : null);
    Transport transport = direct("max_connections = 1");
    CompletableFuture<List<Verdict>> slow =
        inBackground(transport, mail("ann", "bob@slow.example"));
    until(() -> peer.stalled() == 1);

    assertThat(gist(send(transport))).isEqualTo(OK);
    assertThat(slow).isNotDone();
  }
}
