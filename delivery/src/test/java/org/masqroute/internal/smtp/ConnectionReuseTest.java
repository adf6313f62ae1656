package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

class ConnectionReuseTest extends SmtpFixture {
  private static final String OK = "delivered 2.0.0";

  @Test
  void twoHundredMailsNeedAtMostMaxConnectionsLogins() {
    peer.account("ann", PASSWORD);

    assertThat(gists(sendMany(toPeer(LOGIN), 200))).containsOnly(OK);
    assertThat(peer.logins()).hasSizeBetween(1, 3);
    assertThat(subjects()).hasSize(200).doesNotHaveDuplicates();
  }

  @Test
  void oneMailAfterAnotherNeedsOneConnection() {
    Transport transport = toPeer();
    for (int i = 0; i < 50; i++) {
      send(transport);
    }

    assertThat(peer.connections()).isEqualTo(1);
    assertThat(transport.openConnections()).isEqualTo(1);
  }

  @Test
  void twoAccountsOnOneHostNeverShareALogin() {
    peer.account("ann", PASSWORD).account("ben", "another");
    Transport ann = toPeer(LOGIN);
    Transport ben = toPeer("auth_login = ben", "auth_secret = another");
    for (int i = 0; i < 3; i++) {
      ann.deliver(mail("ann", "bob"));
      ben.deliver(mail("ben", "bob"));
    }

    assertThat(peer.arrivals())
        .hasSize(6)
        .allSatisfy(mail -> assertThat(mail.from()).startsWith(mail.login() + "@"));
  }

  @Test
  void allWhoWaitShareOneRefusedLogin() {
    peer.account("ann", "another").reply(Step.GREETING, SmtpPeer.STALL);
    Transport transport = toPeer(LOGIN);
    List<CompletableFuture<List<Verdict>>> mails =
        IntStream.range(0, 12).mapToObj(i -> queue(transport, mail("ann", "bob"))).toList();
    until(() -> peer.stalled() == 1);
    peer.behave();

    assertThat(mails)
        .allSatisfy(
            mail -> assertThat(gists(mail.join())).containsExactly("deferred ACCOUNT 4.7.8"));
    assertThat(peer.logins()).hasSize(1);
    assertThat(peer.connections()).isEqualTo(1);
  }

  @Test
  void aSpentQuotaIsNotTriedByAllWhoWait() {
    peer.reply(Step.MAIL, "550 5.4.5 Daily user sending limit exceeded")
        .reply(Step.GREETING, SmtpPeer.STALL);
    Transport transport = toPeer("max_connections = 1");
    List<CompletableFuture<List<Verdict>>> mails =
        IntStream.range(0, 5).mapToObj(i -> queue(transport, mail("ann", "bob"))).toList();
    until(() -> peer.stalled() == 1);
    peer.release();

    assertThat(mails)
        .allSatisfy(
            mail -> assertThat(gists(mail.join())).containsExactly("deferred ACCOUNT 4.4.5"));
    assertThat(verbs()).containsOnlyOnce("MAIL");
  }

  @Test
  void aServerThatAllowsFewerConnectionsDefersNothingAndIsNotPestered() {
    peer.reply(
            Step.GREETING, none -> peer.connections() > 1 ? "421 4.7.0 too many connections" : null)
        .roundTrip(Duration.ofMillis(2));

    assertThat(gists(sendMany(toPeer("max_connections = 4"), 100))).containsOnly(OK);
    assertThat(peer.connections()).isBetween(2, 4);
  }

  @ParameterizedTest
  @CsvSource({
    "(silent), none, yes",
    "421 4.4.2 idle, none, yes",
    "451 4.4.2 idle, none, yes",
    "(silent), starttls, yes",
    "421 4.4.2 idle, starttls, yes",
    "451 4.4.2 idle, starttls, yes",
    "451 4.4.2 idle, starttls, no"
  })
  void aConnectionClosedWhileIdleIsReplacedAtOnce(String farewell, String tls, String pipelining) {
    peer.startTls(LOCALHOST).closeWhenIdle(Duration.ofMillis(20), farewell);
    Transport transport =
        toPeer(
            "tls = " + tls,
            tls.equals("none") ? "" : trusting(LOCALHOST),
            "do_pipelining = " + pipelining);
    transport.deliver(mail("first", "bob"));
    until(() -> peer.openConnections() == 0);

    assertThat(gists(transport.deliver(mail("second", "bob")))).containsExactly(OK);
    assertThat(subjects()).containsExactly("first", "second");
  }

  @Test
  void severalDeadConnectionsCostNoDeferral() {
    Transport transport = toPeer();
    peer.reply(Step.END, SmtpPeer.STALL);
    List<CompletableFuture<List<Verdict>>> mails =
        IntStream.range(0, 3).mapToObj(i -> inBackground(transport, mail("ann", "bob"))).toList();
    until(() -> peer.stalled() == 3);
    peer.behave();
    mails.forEach(CompletableFuture::join);
    peer.dropConnections();

    assertThat(gists(List.of(send(transport), send(transport), send(transport)))).containsOnly(OK);
    assertThat(peer.arrivals()).hasSize(6);
  }

  @Test
  void anIdleConnectionEndsWithQuit() {
    idleTime = Duration.ofMillis(50);
    Transport transport = toPeer();
    send(transport);

    until(() -> transport.openConnections() == 0);
    assertThat(verbs()).endsWith("QUIT");
    assertThat(gist(send(transport))).isEqualTo(OK);
  }

  @Test
  void maxConnectionsHoldsWhileConnectionsAreRenewed() {
    assertThat(
            gists(sendMany(toPeer("max_connections = 2", "max_messages_per_connection = 5"), 60)))
        .containsOnly(OK);

    assertThat(
            peer.arrivals().stream()
                .collect(Collectors.groupingBy(Arrival::connection, Collectors.counting()))
                .values())
        .allMatch(count -> count <= 5);
    assertThat(peer.mostOpenConnections()).isLessThanOrEqualTo(2);
  }

  @Test
  void maxRecipientsSplitsAMailAlsoAcrossConnections() {
    List<Verdict> verdicts =
        toPeer("max_recipients = 2", "max_messages_per_connection = 2")
            .deliver(mail("ann", numbered(5)));

    assertThat(gists(verdicts)).hasSize(5).containsOnly(OK);
    assertThat(peer.arrivals()).extracting(mail -> mail.to().size()).containsExactly(2, 2, 1);
    assertThat(peer.arrivals()).extracting(Arrival::connection).containsExactly(1, 1, 2);
  }

  @ParameterizedTest
  @ValueSource(strings = {"yes", "no"})
  void tooManyRecipientsSendsTheRestInFurtherTransactions(String pipelining) {
    peer.maxRecipients(100);

    assertThat(gists(toPeer("do_pipelining = " + pipelining).deliver(mail("ann", numbered(250)))))
        .containsOnly(OK);
    assertThat(peer.arrivals()).extracting(mail -> mail.to().size()).containsExactly(100, 100, 50);
    assertThat(peer.arrivals().stream().flatMap(mail -> mail.to().stream()))
        .doesNotHaveDuplicates();
  }

  @Test
  void aRecipientThatAlwaysGets452IsDeferredInTheEnd() {
    peer.reply(Step.RCPT, to -> to.startsWith("b") ? "452 no room" : null);

    assertThat(gists(toPeer().deliver(mail("ann", "a", "b", "c"))))
        .containsExactly(OK, "deferred 4.3.1", OK);
    assertThat(peer.arrivals()).hasSize(1);
  }

  @Test
  void retiringFinishesWhatIsUnderWayAndReturnsTheRestUntried() {
    peer.reply(Step.END, SmtpPeer.STALL);
    Transport transport = toPeer("max_connections = 1");
    CompletableFuture<List<Verdict>> begun = queue(transport, mail("begun", "bob"));
    until(() -> peer.stalled() == 1);
    CompletableFuture<List<Verdict>> waiting = queue(transport, mail("waiting", "bob"));

    transport.retire();

    assertThat(waiting.join()).containsExactly(Verdict.notTried());
    assertThat(send(transport)).isEqualTo(Verdict.notTried());
    peer.release();
    assertThat(gists(begun.join())).containsExactly(OK);
    until(() -> verbs().contains("QUIT"));
  }

  @ParameterizedTest
  @EnumSource(names = {"GREETING", "RCPT", "END"})
  void closingCutsAConnectionThatHangs(Step step) {
    peer.reply(step, SmtpPeer.STALL);
    Transport transport = toPeer();
    CompletableFuture<List<Verdict>> mail = inBackground(transport, mail("ann", "bob"));
    until(() -> peer.stalled() == 1);

    transport.close();

    assertThat(mail.join())
        .containsExactly(
            step == Step.GREETING ? Verdict.notTried() : Verdict.notTried().asSeenByServer());
    until(() -> peer.openConnections() == 0);
  }

  @Test
  void anUnansweredQuitHoldsUpNobody() {
    timeout = Duration.ZERO;
    peer.reply(Step.QUIT, SmtpPeer.STALL);
    Transport transport = toPeer();
    send(transport);

    transport.close();

    until(() -> peer.openConnections() == 0);
  }

  @Test
  void anInterruptedCallerStillGetsItsVerdict() {
    Transport transport = toPeer();
    Thread.currentThread().interrupt();

    Verdict verdict = send(transport);

    assertThat(Thread.interrupted()).isTrue();
    assertThat(gist(verdict)).isEqualTo(OK);
  }
}
