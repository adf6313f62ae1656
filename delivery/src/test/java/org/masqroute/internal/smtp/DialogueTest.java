package org.masqroute.internal.smtp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.net.InetAddress;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer.Step;

class DialogueTest extends SmtpFixture {
  @Test
  void aMailArrivesByteForByte() {
    String text = "Subject: x\r\n\tfolded\r\n\r\n.\r\n..\r\n.dot\r\nGrüße  \r\n";

    Verdict verdict = toPeer().deliver(mail("", message(text), "\"x y\"@far.example")).get(0);

    assertThat(verdict)
        .isEqualTo(
            new Verdict(
                Outcome.DELIVERED,
                Trouble.NONE,
                "2.0.0",
                "accepted: 250 2.0.0 queued",
                "250 2.0.0 queued",
                peer.hostAndPort(),
                false));
    Arrival arrival = peer.arrivals().get(0);
    assertThat(arrival.text()).isEqualTo(text);
    assertThat(arrival.from()).isEmpty();
    assertThat(arrival.to()).containsExactly("\"x y\"@far.example");
    assertThat(arrival.helo()).isEqualTo("host.test");
  }

  @ParameterizedTest
  @ValueSource(strings = {"\n.\n", "\r.\r", "\n.\r\n", "\r\n.\n", "\r.\r\n", "\r\n.\r"})
  void aBareLineEndCannotEndTheDataEarly(String dot) {
    toPeer().deliver(mail("ann", message("Subject: x\r\n\r\none" + dot + "RSET"), "bob"));

    assertThat(peer.arrivals())
        .extracting(Arrival::text)
        .containsExactly("Subject: x\r\n\r\none\r\n.\r\nRSET\r\n");
  }

  @Test
  void anAddressThatWouldAddACommandFailsAlone() {
    OutgoingMail sound = mail("ann", "bob");
    List<Recipient> recipients =
        Stream.of(
                new Address("a@b>\r\nRSET\r\nRCPT TO:<c", "d"),
                new Address("a", "b> NOTIFY=NEVER"),
                Address.NULL,
                new Address("bob", "far.example"))
            .map(Recipient::of)
            .toList();

    List<Verdict> verdicts =
        toPeer()
            .deliver(new OutgoingMail(sound.origin(), sound.sender(), recipients, sound.message()));

    assertThat(gists(verdicts))
        .containsExactly("failed 5.1.3", "failed 5.1.3", "failed 5.1.3", "delivered 2.0.0");
    assertThat(verbs()).containsExactly("EHLO", "MAIL", "RCPT", "DATA");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      GREETING | 421 busy                 | deferred LINK 4.3.2
      GREETING | this is no mail server   | deferred LINK 4.5.0
      GREETING | (drop)                   | deferred LINK 4.4.2
      EHLO     | 450 4.7.1 not now        | deferred LINK 4.7.1
      EHLO     | (drop)                   | deferred LINK 4.4.2
      MAIL     | 451 later                | deferred 4.3.0
      MAIL     | 550 5.7.1 no             | failed 5.7.1
      MAIL     | 530 log in               | deferred ACCOUNT 4.7.0
      MAIL     | 354 what                 | deferred LINK 4.5.0
      MAIL     | (drop)                   | deferred LINK 4.4.2
      RCPT     | 451 4.3.0 later          | deferred 4.3.0
      RCPT     | 550 5.1.1 no such user   | failed 5.1.1
      RCPT     | 550 2.1.5 confused       | failed 5.0.0
      RCPT     | 530 5.7.0 log in         | deferred ACCOUNT 4.7.0
      RCPT     | 421 4.3.2 shutting down  | deferred LINK 4.3.2
      RCPT     | (drop)                   | deferred LINK 4.4.2
      DATA     | 451 later                | deferred 4.3.0
      DATA     | 554 5.6.0 no             | failed 5.6.0
      DATA     | (drop)                   | deferred LINK 4.4.2
      END      | 451 4.7.1 later          | deferred 4.7.1
      END      | 552 too big              | failed 5.3.4
      END      | 354 more                 | deferred LINK 4.5.0
      END      | 250                      | delivered 2.0.0
      END      | (drop)                   | deferred LINK 4.4.2
      """)
  void eachEventHasItsVerdictWithOrWithoutPipeliningAndConnectErrorFail(
      Step step, String reply, String expected) {
    peer.reply(step, reply);

    assertThat(gist(send(toPeer()))).isEqualTo(expected);
    assertThat(gist(send(toPeer("do_pipelining = no", "connect_error_fail = yes"))))
        .isEqualTo(expected);
    assertThat(peer.connections()).isEqualTo(2);
  }

  @ParameterizedTest
  @CsvSource({
    "250 ok, delivered 2.0.0",
    "554 5.7.1 spam, failed 5.7.1",
    "(drop), deferred LINK 4.4.2"
  })
  void aRecipientKeepsItsOwnVerdictWhateverFollows(String end, String forTheAccepted) {
    peer.reply(Step.END, end)
        .reply(
            Step.RCPT,
            to ->
                Map.of(
                        "b@far.example",
                        "451 4.2.0 later",
                        "c@far.example",
                        "550-5.1.1 no such\n550 5.1.1 user")
                    .get(to));

    List<Verdict> verdicts = toPeer().deliver(mail("ann", "a", "b", "c"));

    assertThat(gists(verdicts)).containsExactly(forTheAccepted, "deferred 4.2.0", "failed 5.1.1");
    assertThat(verdicts.get(2).reason()).isEqualTo("RCPT TO: 550 5.1.1 no such user");
  }

  @Test
  void aRefusedConnectionDefersOrFailsAndAFailureIsNoTrouble() {
    peer.stop();

    assertThat(gist(send(toPeer()))).isEqualTo("deferred LINK 4.4.1");
    assertThat(gist(send(toPeer("connect_error_fail = yes")))).isEqualTo("failed 5.4.1");
  }

  @Test
  void aRefusedEhloIsFollowedByHelo() {
    peer.reply(Step.EHLO, "502 what");
    assertThat(gist(send(toPeer("helo_name = old.test")))).isEqualTo("delivered 2.0.0");
    assertThat(peer.commands())
        .startsWith("EHLO old.test", "HELO old.test", "MAIL FROM:<ann@host.test>");

    peer.reply(Step.HELO, "550 5.7.1 no");
    assertThat(gist(send(toPeer()))).isEqualTo("deferred LINK 4.7.1");
    assertThat(gist(send(toPeer("connect_error_fail = yes")))).isEqualTo("failed 5.7.1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"554 5.7.0 Too many connections", "554 5.7.0 go away", "521 5.7.0 no mail here"})
  void aRefusingGreetingIsAConnectionError(String greeting) {
    peer.reply(Step.GREETING, greeting);

    assertThat(gist(send(toPeer()))).isEqualTo("deferred LINK 4.7.0");
    assertThat(gist(send(toPeer("connect_error_fail = yes")))).isEqualTo("failed 5.7.0");
  }

  @Test
  void doCorrectHeloBeatsHeloName() {
    send(toPeer("helo_name = unused.test", "do_correct_helo = yes"));

    assertThat(peer.arrivals().get(0).helo())
        .isIn(InetAddress.getLoopbackAddress().getCanonicalHostName(), "[127.0.0.1]");
  }

  @ParameterizedTest
  @CsvSource({
    "(silent), delivered 2.0.0",
    "220 hello, delivered 2.0.0",
    "554 no, deferred LINK 4.0.0",
    "421 no, deferred LINK 4.3.2"
  })
  void instantHeloCopesWithAnyGreetingOrNone(String greeting, String expected) {
    peer.reply(Step.GREETING, greeting);

    assertThat(gist(send(toPeer("instant_helo = yes")))).isEqualTo(expected);
  }

  @Test
  void bindAddressIsWhereTheConnectionComesFrom() {
    assumeTrue(System.getProperty("os.name").equals("Linux"), "all of 127/8 is loopback");

    send(toPeer("bind_address = 127.0.0.9"));

    assertThat(peer.arrivals().get(0).clientAddress()).isEqualTo("127.0.0.9");
  }

  @Test
  void aReplyPastTheLimitIsRefusedByName() {
    peer.reply(Step.GREETING, "220-endless\n".repeat(6000) + "220 done");

    assertThat(send(toPeer()).reason())
        .isEqualTo("greeting: the reply is longer than the limit of 64 KiB");
  }

  @Test
  void anInvitationWithoutRecipientsGetsALoneDot() {
    peer.reply(Step.RCPT, to -> to.startsWith("x") ? "550 5.1.1 no" : null)
        .reply(Step.DATA, "354 go on");
    Transport transport = toPeer();

    assertThat(gists(transport.deliver(mail("first", "x")))).containsExactly("failed 5.1.1");
    assertThat(gist(send(transport))).isEqualTo("delivered 2.0.0");
    assertThat(subjects()).containsExactly("ann");
    assertThat(peer.connections()).isEqualTo(1);
  }

  @Test
  void aBodyThatCannotBeReadToItsEndGetsNoFinalDot() {
    AtomicInteger readings = new AtomicInteger();
    byte[] lines = "a line of text\r\n".repeat(100_000).getBytes(UTF_8);
    InputStream failing =
        new InputStream() {
          @Override
          public int read() throws IOException {
            throw new IOException("the disk has gone");
          }
        };
    Message message =
        new Message(
            HeaderBlock.EMPTY,
            () ->
                new SequenceInputStream(
                    new ByteArrayInputStream(lines),
                    readings.incrementAndGet() == 1 ? InputStream.nullInputStream() : failing));

    Verdict verdict = toPeer().deliver(mail("ann", message, "bob")).get(0);

    assertThat(gist(verdict)).isEqualTo("deferred 4.3.0");
    assertThat(verdict.reason()).isEqualTo("cannot read the message: the disk has gone");
    until(() -> peer.openConnections() == 0);
    assertThat(verbs()).endsWith("DATA");
    assertThat(peer.arrivals()).isEmpty();
  }

  @Test
  void thousandsOfRecipientsWithLongRepliesDoNotDeadlock() {
    peer.reply(Step.RCPT, "250 " + "fine ".repeat(200));

    List<Verdict> verdicts = toPeer().deliver(mail("ann", numbered(10_000)));

    assertThat(gists(verdicts)).hasSize(10_000).containsOnly("delivered 2.0.0");
    assertThat(peer.arrivals())
        .singleElement()
        .satisfies(arrival -> assertThat(arrival.to()).hasSize(10_000));
  }

  @Test
  void theTranscriptShowsCommandsInTheOrderTheyTravel() {
    peer.offers("pipelining");
    send(toPeer());
    assertThat(transcript)
        .containsSequence(
            "> MAIL FROM:<ann@host.test>",
            "> RCPT TO:<bob@far.example>",
            "> DATA",
            "< 250 2.1.0 ok");

    transcript.clear();
    send(toPeer("do_pipelining = no"));
    assertThat(transcript)
        .containsSequence(
            "> MAIL FROM:<ann@host.test>",
            "< 250 2.1.0 ok",
            "> RCPT TO:<bob@far.example>",
            "< 250 2.1.5 ok");
  }

  @Test
  void aReplyCannotTurnTheTextAroundIt() {
    peer.reply(Step.END, "554 \u202eko\u200b");

    assertThat(send(toPeer()).reply()).isEqualTo("554 \\u202Eko\\u200B");
  }

  @Test
  void withoutAChosenNameTheHelloGivesAFullOneOrTheAddress() {
    hostName = "localhost";

    send(toPeer());

    assertThat(peer.arrivals().get(0).helo()).matches("\\[127\\.0\\.0\\.1]|[\\w-]+(\\.[\\w-]+)+");
  }
}
