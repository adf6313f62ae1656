package org.masqroute.internal.smtp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

class ChunkingTest extends SmtpFixture {
  private static final String OK = "delivered 2.0.0";

  @BeforeEach
  void offerChunking() {
    peer.offers("PIPELINING", "CHUNKING", "8BITMIME");
  }

  /** Queues the mails for one connection before it greets, so that each can follow the last. */
  private List<String> sendTogether(int inFlight, Stream<OutgoingMail> all) {
    AtomicBoolean first = new AtomicBoolean(true);
    peer.reply(Step.GREETING, none -> first.getAndSet(false) ? SmtpPeer.STALL : null);
    Transport transport = toPeer("max_connections = 1", "max_in_flight = " + inFlight);
    List<CompletableFuture<List<Verdict>>> mails = all.map(mail -> queue(transport, mail)).toList();
    until(() -> peer.stalled() == 1);
    peer.release();
    return mails.stream().map(mail -> String.join(", ", gists(mail.join()))).toList();
  }

  private static Stream<OutgoingMail> mails(String names) {
    return Stream.of(names.split(" ")).map(name -> mail(name, name));
  }

  private int mostInFlight() {
    int now = 0;
    int most = 0;
    for (String line : List.copyOf(transcript)) {
      now += line.startsWith("> BDAT") ? 1 : line.endsWith("queued") ? -1 : 0;
      most = Math.max(most, now);
    }
    return most;
  }

  @ParameterizedTest
  @CsvSource({"1, yes", "1, no", "30000, yes"})
  void aMailGoesAsOneChunkByteForByte(int repeats, String pipelining) {
    String text = "Subject: x\r\n\r\n" + ".\r\n..\r\nRSET\r\nGrüße\r\n".repeat(repeats);

    assertThat(
            gists(
                toPeer("do_pipelining = " + pipelining).deliver(mail("ann", message(text), "bob"))))
        .containsExactly(OK);
    assertThat(peer.arrivals().get(0).text()).isEqualTo(text);
    assertThat(peer.commands()).endsWith("BDAT " + text.getBytes(UTF_8).length + " LAST");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 5})
  void asManyMailsAreInFlightAsTheRouteAllows(int inFlight) {
    assertThat(sendTogether(inFlight, mails("a b c d e f g h"))).containsOnly(OK);
    assertThat(subjects()).containsExactly("a", "b", "c", "d", "e", "f", "g", "h");
    assertThat(mostInFlight()).isEqualTo(inFlight);
  }

  @ParameterizedTest
  @ValueSource(strings = {"CHUNKING", "PIPELINING"})
  void withOnlyOneOfTheTwoExtensionsOneMailIsInFlight(String offered) {
    peer.offers(offered);

    assertThat(sendTogether(5, mails("a b c"))).containsOnly(OK);
    assertThat(mostInFlight()).isLessThanOrEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 20})
  void eachReplyGoesToItsOwnMailWhateverIsRefusedInBetween(int inFlight) {
    peer.reply(Step.MAIL, from -> from.startsWith("mail") ? "451 4.1.8 no" : null)
        .reply(Step.RCPT, to -> to.startsWith("rcpt") ? "550 5.1.1 no" : null)
        .reply(Step.END, from -> from.startsWith("end") ? "552 5.3.4 no" : null)
        .maxRecipients(2);
    List<String> kinds = List.of("mail", "rcpt", "end", "fine", "mixed");
    List<String> expected =
        List.of(
            "deferred 4.1.8",
            "failed 5.1.1",
            "failed 5.3.4",
            OK,
            String.join(", ", OK, "failed 5.1.1", OK, OK));
    int[] order = new Random(inFlight).ints(60, 0, kinds.size()).toArray();

    List<String> results =
        sendTogether(
            inFlight,
            IntStream.range(0, order.length)
                .mapToObj(
                    i -> {
                      String name = kinds.get(order[i]) + i;
                      return order[i] == 4
                          ? mail(name, name, "rcpt", name + "b", name + "c")
                          : mail(name, name);
                    }));

    assertThat(results).isEqualTo(IntStream.of(order).mapToObj(expected::get).toList());
    assertThat(peer.arrivals())
        .allSatisfy(
            arrival -> {
              assertThat(arrival.from()).isEqualTo(arrival.header("Subject") + "@host.test");
              assertThat(arrival.to()).allMatch(to -> to.startsWith(arrival.header("Subject")));
            });
    assertThat(peer.arrivals())
        .flatExtracting(Arrival::to)
        .doesNotHaveDuplicates()
        .hasSize(IntStream.of(order).map(kind -> kind == 3 ? 1 : kind == 4 ? 3 : 0).sum());
    assertThat(peer.connections()).isOne();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void aBrokenConnectionLeavesNoMoreInDoubtThanWereInFlight(int inFlight) {
    peer.reply(Step.END, from -> from.startsWith("b") ? SmtpPeer.ACCEPT_AND_DROP : null);

    List<String> results = sendTogether(inFlight, mails("a b c d e f g"));

    assertThat(results.subList(1, 1 + inFlight)).containsOnly("deferred LINK 4.4.2");
    assertThat(results).filteredOn(OK::equals).hasSize(7 - inFlight);
    assertThat(subjects()).doesNotHaveDuplicates().hasSize(8 - inFlight);
  }

  @Test
  void mailBehindAServersFarewellGoesOnANewConnection() {
    AtomicBoolean once = new AtomicBoolean(true);
    peer.reply(
        Step.MAIL,
        from -> from.startsWith("b") && once.getAndSet(false) ? "421 4.3.2 enough" : null);

    assertThat(sendTogether(3, mails("a b c d e"))).containsOnly(OK);
    assertThat(subjects()).containsExactlyInAnyOrder("a", "b", "c", "d", "e");
  }

  @Test
  void anIdleConnectionThatHasDiedCostsNoDeferral() {
    Transport transport = toPeer("max_in_flight = 5");
    send(transport);
    peer.dropConnections();

    assertThat(gist(send(transport))).isEqualTo(OK);
  }

  @Test
  void aServerThatOffersChunkingAndDoesNotKnowBdatGetsData() {
    AtomicBoolean once = new AtomicBoolean(true);
    peer.reply(Step.DATA, from -> once.getAndSet(false) ? "502 5.5.1 not implemented" : null);

    assertThat(gist(send(toPeer()))).isEqualTo(OK);
    assertThat(verbs()).containsSubsequence("BDAT", "EHLO", "DATA");
  }

  @Test
  void aBodyThatFailsAtItsVeryEndIsNotCompletedAndCostsNoOtherMail() {
    AtomicInteger readings = new AtomicInteger();
    byte[] lines = "a line of text\r\n".repeat(8192 / 16 + 4 * 65536 / 16).getBytes(UTF_8);
    InputStream failing =
        new InputStream() {
          @Override
          public int read() throws IOException {
            throw new IOException("the checksum is wrong");
          }
        };
    Message damaged =
        new Message(
            HeaderBlock.EMPTY,
            () ->
                new SequenceInputStream(
                    new ByteArrayInputStream(lines),
                    readings.incrementAndGet() == 1 ? InputStream.nullInputStream() : failing));

    assertThat(sendTogether(3, Stream.of(mail("a", "a"), mail("b", damaged, "b"), mail("c", "c"))))
        .containsExactly(OK, "deferred 4.3.0", OK);
    assertThat(subjects()).containsExactly("a", "c");
  }
}
