package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** Each case has to wait for its limit, so the cases of a test run side by side. */
class TimeLimitTest extends SmtpFixture {
  private static final String TIMED_OUT = "timed out after 1500 ms";
  private static final Message HUGE =
      message("\r\n" + "more than any buffer on the way holds\r\n".repeat(600_000));

  @BeforeEach
  void hurry() {
    timeout = SHORT;
  }

  private CompletableFuture<String> reason(Transport transport, OutgoingMail mail) {
    return inBackground(transport, mail)
        .thenApply(verdicts -> verdicts.get(0).trouble() + " " + verdicts.get(0).reason());
  }

  @Test
  void readsWritesAndHandshakesTimeOutOnSockets() {
    try (SmtpPeer mute = SmtpPeer.start().reply(Step.GREETING, SmtpPeer.STALL);
        SmtpPeer deaf = SmtpPeer.start().reply(Step.DATA, SmtpPeer.STOP_READING)) {
      peer.reply(Step.END, SmtpPeer.STALL);
      OutgoingMail small = mail("ann", "bob");

      List<CompletableFuture<String>> reasons =
          List.of(
              reason(route("mail_host = " + mute.hostAndPort(), "connect_error_fail = yes"), small),
              reason(
                  route("mail_host = " + mute.hostAndPort(), "tls = implicit", trusting(LOCALHOST)),
                  small),
              reason(route("mail_host = " + deaf.hostAndPort()), mail("ann", HUGE, "bob")),
              reason(toPeer(), small));

      assertThat(reasons)
          .extracting(CompletableFuture::join)
          .containsExactly(
              "LINK greeting: " + TIMED_OUT,
              "LINK TLS: " + TIMED_OUT,
              "LINK sending the message: " + TIMED_OUT,
              "LINK end of data: " + TIMED_OUT + "; the server may have kept the mail");
    }
  }

  @Test
  void aWriteTimesOutUnderTlsToo() {
    peer.startTls(LOCALHOST).reply(Step.DATA, SmtpPeer.STOP_READING);
    timeout = SHORT.multipliedBy(2);

    assertThat(reason(toPeer(), mail("ann", HUGE, "bob")).join()).endsWith("timed out after 3 s");
  }

  @Test
  void wrappersThatHangOrTrickleAreKilledWithTheirChildren() throws IOException {
    Path pids = folder.resolve("pids");
    String child = "sleep 600 & echo $$ $! >> " + pids + "\n";
    String toData =
        "printf '220 x\\r\\n'; read x; printf '250 x\\r\\n'; read x; printf '250 x\\r\\n'; read x; printf '250 x\\r\\n'; read x; printf '354 x\\r\\n'\n";
    OutgoingMail small = mail("ann", "bob");
    peer.account("ann", PASSWORD);

    CompletableFuture<String> token =
        reason(
            toPeer("auth_login = ann", "auth_secret_command = " + script("token", child + "wait")),
            small);
    List<CompletableFuture<String>> reasons =
        List.of(
            reason(route("wrapper = " + script("mute", child + "wait")), small),
            reason(
                route(
                    "wrapper = "
                        + script(
                            "slow",
                            child + "while :; do printf '220-still here\\r\\n'; sleep 1; done")),
                small),
            reason(
                route("wrapper = " + script("deaf", child + toData + "wait")),
                mail("ann", HUGE, "bob")));

    assertThat(reasons)
        .extracting(CompletableFuture::join)
        .containsExactly(
            "LINK greeting: " + TIMED_OUT,
            "LINK greeting: " + TIMED_OUT,
            "LINK sending the message: " + TIMED_OUT);
    assertThat(token.join()).startsWith("ACCOUNT").endsWith("did not end within 1500 ms");
    List<String> started = List.of(Files.readString(pids).strip().split("\\s+"));
    assertThat(started).hasSize(8);
    // An orphan that nobody has reaped yet still has a number, but no command.
    until(
        () ->
            started.stream()
                .noneMatch(
                    pid ->
                        ProcessHandle.of(Long.parseLong(pid))
                            .flatMap(process -> process.info().command())
                            .isPresent()));
  }

  @Test
  void mailThatWaitsBehindAHungServerDoesNotWaitAgain() {
    peer.reply(Step.MAIL, SmtpPeer.STALL);
    Transport transport = toPeer("max_connections = 1");

    List<CompletableFuture<List<Verdict>>> mails =
        IntStream.range(0, 3).mapToObj(i -> inBackground(transport, mail("ann", "bob"))).toList();

    assertThat(mails)
        .allSatisfy(mail -> assertThat(gists(mail.join())).containsExactly("deferred LINK 4.4.2"));
    assertThat(peer.connections()).isEqualTo(1);
  }
}
