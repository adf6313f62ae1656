package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

class CrossMailPipeliningTest extends SmtpFixture {
  private static final String OK = "delivered 2.0.0";

  /** Queues a, b and c for one connection before it greets, so each can ride behind the last. */
  private List<String> sendThree(String... lines) {
    AtomicBoolean first = new AtomicBoolean(true);
    peer.reply(Step.GREETING, none -> first.getAndSet(false) ? SmtpPeer.STALL : null);
    Transport transport = toPeer("max_connections = 1", String.join("\n", lines));
    List<CompletableFuture<List<Verdict>>> mails =
        Stream.of("a", "b", "c").map(name -> queue(transport, mail(name, name))).toList();
    until(() -> peer.stalled() == 1);
    peer.release();
    return mails.stream().map(mail -> gist(mail.join().get(0))).toList();
  }

  @Test
  void theNextEnvelopeTravelsWithTheFinalDotAndItsDataWaitsForTheAnswer() {
    assertThat(sendThree()).containsOnly(OK);

    assertThat(peer.pipelinedMails()).isEqualTo(2);
    assertThat(transcript)
        .containsSequence(
            "> .",
            "> MAIL FROM:<b@host.test> SIZE=22",
            "> RCPT TO:<b@far.example>",
            "> DATA",
            "< 250 2.0.0 queued",
            "< 250 2.1.0 ok",
            "< 250 2.1.5 ok",
            "< 354 go ahead",
            "* the message, 22 bytes");
  }

  @Test
  void nothingTravelsWithTheDotIfTheRouteSaysNoPipelining() {
    assertThat(sendThree("do_pipelining = no")).containsOnly(OK);
    assertThat(peer.pipelinedMails()).isZero();
  }

  @Test
  void nothingTravelsWithTheDotIfTheServerOffersNoPipelining() {
    peer.offers("8BITMIME");

    assertThat(sendThree()).containsOnly(OK);
    assertThat(peer.pipelinedMails()).isZero();
  }

  @ParameterizedTest
  @CsvSource({
    "MAIL, 451 4.3.0 x, deferred 4.3.0", "MAIL, 550 5.7.1 x, failed 5.7.1",
    "RCPT, 451 4.3.0 x, deferred 4.3.0", "RCPT, 550 5.1.1 x, failed 5.1.1",
    "DATA, 451 4.3.0 x, deferred 4.3.0", "DATA, 554 5.6.0 x, failed 5.6.0",
    "END, 451 4.3.0 x, deferred 4.3.0", "END, 554 5.6.0 x, failed 5.6.0"
  })
  void aRefusalStrikesOnlyItsOwnMail(Step step, String reply, String expected) {
    peer.reply(step, address -> address.startsWith("b@") ? reply : null);

    assertThat(sendThree()).containsExactly(OK, expected, OK);
    assertThat(subjects()).containsExactly("a", "c");
    assertThat(peer.arrivals())
        .extracting(Arrival::to)
        .containsExactly(List.of("a@far.example"), List.of("c@far.example"));
    assertThat(peer.connections()).isEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({
    "MAIL, (drop)",
    "RCPT, (drop)",
    "DATA, (drop)",
    "MAIL, 421 bye",
    "RCPT, 421 bye",
    "DATA, 421 bye",
    "MAIL, 530 5.7.0 expired"
  })
  void aMailWhoseDataWasNotSentMovesToANewConnection(Step step, String reply) {
    AtomicBoolean once = new AtomicBoolean(true);
    peer.reply(step, address -> address.startsWith("b@") && once.getAndSet(false) ? reply : null);

    assertThat(sendThree()).containsOnly(OK);
    assertThat(subjects()).containsExactly("a", "b", "c");
    assertThat(peer.connections()).isEqualTo(2);
  }

  @ParameterizedTest
  @EnumSource(names = {"MAIL", "RCPT", "DATA"})
  void aMailThatKillsEveryConnectionGetsTwo(Step step) {
    peer.reply(step, address -> address.startsWith("b@") ? SmtpPeer.DROP : null);

    assertThat(sendThree()).containsExactly(OK, "deferred LINK 4.4.2", OK);
    assertThat(peer.connections()).isEqualTo(3);
  }

  @ParameterizedTest
  @CsvSource({
    "(accept and drop), deferred LINK 4.4.2, a b c",
    "(drop), deferred LINK 4.4.2, a c",
    "421 4.3.2 bye, deferred LINK 4.3.2, a c"
  })
  void aMailWhoseDotWasSentIsNotSentAgainButTheOneBehindItIs(
      String reply, String expected, String arrived) {
    peer.reply(Step.END, sender -> sender.startsWith("b@") ? reply : null);

    assertThat(sendThree()).containsExactly(OK, expected, OK);
    assertThat(String.join(" ", subjects())).isEqualTo(arrived);
    assertThat(peer.commands())
        .filteredOn(command -> command.startsWith("MAIL FROM:<b@"))
        .hasSize(1);
  }

  @Test
  void aRefusedResetEndsTheConnectionBeforeTwoMailsCanMix() {
    peer.reply(Step.DATA, sender -> sender.startsWith("b@") ? "451 later" : null)
        .reply(Step.RSET, "502 no");
    Transport transport = toPeer("do_pipelining = no");

    transport.deliver(mail("b", "b"));

    assertThat(gists(transport.deliver(mail("c", "c")))).containsExactly(OK);
    assertThat(peer.arrivals()).extracting(Arrival::to).containsExactly(List.of("c@far.example"));
  }

  @Test
  void aMailTakesAFreeConnectionRatherThanRideBehindAnother() {
    peer.reply(Step.END, sender -> sender.startsWith("slow@") ? SmtpPeer.STALL : null)
        .reply(Step.GREETING, SmtpPeer.STALL);
    Transport transport = toPeer("max_connections = 2");
    CompletableFuture<List<Verdict>> slow = queue(transport, mail("slow", "bob"));
    CompletableFuture<List<Verdict>> quick = queue(transport, mail("quick", "bob"));
    until(() -> peer.stalled() == 1);
    peer.reply(Step.GREETING, none -> null).release();

    assertThat(gists(quick.join())).containsExactly(OK);
    assertThat(slow).isNotDone();
  }

  @Test
  void underRandomRefusalsAndDropsEveryVerdictMatchesWhatArrived() {
    Random random = new Random(4711);
    for (Step step : List.of(Step.MAIL, Step.RCPT, Step.DATA, Step.END)) {
      peer.reply(
          step,
          address ->
              switch (random.nextInt(40)) {
                case 0 -> SmtpPeer.DROP;
                case 1 -> "421 4.3.2 for " + address;
                case 2, 3 -> "451 4.3.0 for " + address;
                case 4, 5 -> "550 5.0.0 for " + address;
                default -> step == Step.END ? "250 2.0.0 for " + address : null;
              });
    }

    List<List<Verdict>> all =
        sendMany(toPeer(), 600, i -> mail("m" + i, "m" + i + "@a.example", "m" + i + "@b.example"));

    List<String> delivered = new ArrayList<>();
    for (int i = 0; i < all.size(); i++) {
      for (int r = 0; r < 2; r++) {
        Verdict verdict = all.get(i).get(r);
        assertThat(verdict.reply() == null || verdict.reply().contains(" for m" + i + "@"))
            .as("m%d: %s", i, verdict)
            .isTrue();
        if (verdict.outcome() == Outcome.DELIVERED) {
          delivered.add("m" + i + " m" + i + (r == 0 ? "@a.example" : "@b.example"));
        }
      }
    }
    assertThat(
            peer.arrivals().stream()
                .flatMap(mail -> mail.to().stream().map(to -> mail.header("Subject") + " " + to)))
        .containsExactlyInAnyOrderElementsOf(delivered)
        .hasSizeGreaterThan(400);
    assertThat(peer.pipelinedMails()).isPositive();
  }
}
