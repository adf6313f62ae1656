package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.transport.OwnListeners;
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
    "554 5.7.1 no, delivered 2.0.0"
  })
  void theNextHostIsTriedIfOneDoesNotGreet(String greeting, String expected) throws IOException {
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

  private SmtpPeer bestOfTwo() throws IOException {
    dns.mx("far.example", 10, "best.test")
        .mx("far.example", 20, "backup.test")
        .host("backup.test", HERE);
    return secondPeer("best.test", "127.0.0.2");
  }

  @ParameterizedTest
  @CsvSource({
    "MAIL, 421 4.3.2 bye",
    "MAIL, 421 4.7.0 later",
    "MAIL, 452 4.3.1 disk full",
    "MAIL, (drop)",
    "RCPT, 451 4.3.0 later",
    "DATA, 451 later",
    "END, 452 disk full",
    "END, 421 bye"
  })
  void theNextHostIsTriedIfOneCannotTakeTheMailNow(Step step, String reply) throws IOException {
    try (SmtpPeer best = bestOfTwo()) {
      best.reply(step, reply);
      Transport transport = direct("max_recipients = 2");

      assertThat(sendMany(transport, 12, i -> mail("s" + i, "a", "b", "c")))
          .allSatisfy(verdicts -> assertThat(gists(verdicts)).containsOnly(OK));
      assertThat(peer.arrivals()).flatExtracting(Arrival::to).hasSize(36);

      best.behave();
      assertThat(send(transport).relay()).startsWith("best.test");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "END, (accept and drop), deferred LINK 4.4.2",
    "RCPT, 452 4.2.2 mailbox full, deferred 4.2.2",
    "MAIL, 550 5.7.1 no, failed 5.7.1"
  })
  void noOtherHostGetsAMailThatIsInDoubtOrAtFault(Step step, String reply, String expected)
      throws IOException {
    try (SmtpPeer best = bestOfTwo()) {
      best.reply(step, reply);

      assertThat(gist(send(direct()))).isEqualTo(expected);
      assertThat(peer.connections()).isZero();
    }
  }

  @Test
  void theNextHostGetsOnlyTheDeferredRecipients() throws IOException {
    try (SmtpPeer best = bestOfTwo()) {
      best.reply(Step.RCPT, to -> to.startsWith("b") ? "451 4.3.0 later" : null);

      assertThat(gists(direct().deliver(mail("ann", "a", "b")))).containsExactly(OK, OK);
      assertThat(best.arrivals()).flatExtracting(Arrival::to).containsExactly("a@far.example");
      assertThat(peer.arrivals()).flatExtracting(Arrival::to).containsExactly("b@far.example");
    }
  }

  @Test
  void theDeferralStandsIfTheNextHostIsDownOrUnfit() throws IOException {
    try (SmtpPeer best = bestOfTwo()) {
      best.reply(Step.MAIL, "452 4.3.1 disk full");
      Transport transport = direct("connect_error_fail = yes");

      peer.offers("SIZE 1");
      assertThat(gist(send(transport))).isEqualTo("deferred 4.3.1");
      peer.stop();
      assertThat(gist(send(transport))).isEqualTo("deferred 4.3.1");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "5, false, failed 5.4.6",
    "10, false, failed 5.4.6",
    "15, false, delivered 2.0.0",
    "15, true, deferred LINK 4.4.1"
  })
  void thisServerAndAllWorseHostsAreDropped(int ownPreference, boolean bestIsDown, String expected)
      throws IOException {
    InetSocketAddress own = new InetSocketAddress("127.0.0.3", peer.port());
    insideServer = true;
    OwnListeners.add(own);
    try (SmtpPeer best = bestOfTwo();
        SmtpPeer self = secondPeer("self.test", "127.0.0.3")) {
      dns.mx("far.example", ownPreference, "self.test");
      if (bestIsDown) {
        best.stop();
      }

      assertThat(gist(send(direct()))).isEqualTo(expected);
      assertThat(self.connections() + peer.connections()).isZero();
    } finally {
      OwnListeners.remove(own);
    }
  }

  @Test
  void aServerKnowsItselfOnAnyAddressAndByItsName() {
    InetSocketAddress own = new InetSocketAddress(peer.port());
    dns.host("far.example", HERE).mx("named.example", 10, "host.test");
    insideServer = true;
    OwnListeners.add(own);
    try {
      for (String to : List.of("bob", "bob@[127.0.0.1]", "bob@named.example")) {
        assertThat(gists(direct().deliver(mail("ann", to)))).containsExactly("failed 5.4.6");
      }
      assertThat(gist(send(toPeer()))).as("a mail_host is the operator's choice").isEqualTo(OK);
    } finally {
      OwnListeners.remove(own);
    }
  }
}
