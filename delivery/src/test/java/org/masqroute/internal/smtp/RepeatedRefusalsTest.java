package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.transport.ConnectionLimit;
import org.masqroute.internal.transport.Transport;
import org.masqroute.testing.SmtpPeer.Step;

class RepeatedRefusalsTest extends SmtpFixture {
  private static final String FAILED = "failed 5.7.1";
  private static final String KEPT = "deferred 4.7.1";

  private static List<String> sendInTurn(Transport transport, int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> gist(transport.deliver(mail("s" + i, "bob")).get(0)))
        .toList();
  }

  @ParameterizedTest
  @ValueSource(strings = {"MAIL", "DATA", "END"})
  void afterFiveInARowAnUnknownReplyDefersUntilAMailIsAccepted(Step step) {
    peer.reply(
        step,
        sender ->
            sender.startsWith("s")
                ? "554 5.7.1 <" + sender + "> Computer says no, id=" + System.nanoTime()
                : null);
    Transport transport = toPeer();

    assertThat(sendInTurn(transport, 4)).containsOnly(FAILED);
    assertThat(transport.warning()).isNull();
    assertThat(sendInTurn(transport, 3)).containsExactly(FAILED, KEPT, KEPT);
    assertThat(transport.warning()).contains("5 mails in a row", "Computer says no");

    assertThat(gist(send(transport))).isEqualTo("delivered 2.0.0");
    assertThat(transport.warning()).isNull();
    assertThat(sendInTurn(transport, 1)).containsExactly(FAILED);
  }

  @Test
  void theCountOutlivesAReload() {
    connectionLimit = ConnectionLimit.of(3);
    peer.reply(Step.END, "554 5.7.1 no");
    sendInTurn(toPeer(), 5);

    Transport reloaded = toPeer();

    assertThat(reloaded.warning()).isNotNull();
    assertThat(sendInTurn(reloaded, 1)).containsExactly(KEPT);
  }

  @ParameterizedTest
  @CsvSource({"END, 554 5.7.1 message too large", "MAIL, 552 5.3.4 no", "RCPT, 554 5.7.1 no"})
  void repliesAboutTheSizeOrARecipientDoNotCount(Step step, String reply) {
    peer.reply(step, reply);

    assertThat(sendInTurn(toPeer(), 7)).allMatch(gist -> gist.startsWith("failed"));
  }

  @Test
  void differentRepliesAreNoRow() {
    peer.reply(Step.END, sender -> "554 5.7.1 " + (sender.startsWith("s3") ? "virus" : "spam"));

    assertThat(sendInTurn(toPeer(), 8)).containsOnly(FAILED);
  }

  @Test
  void oneMailInManyTransactionsCountsOnce() {
    peer.reply(Step.END, "554 5.7.1 spam");

    assertThat(gists(toPeer("max_recipients = 1").deliver(mail("ann", numbered(8)))))
        .containsOnly(FAILED);
  }

  @Test
  void aDirectRouteCountsNothing() {
    dns.host("far.example", InetAddress.getLoopbackAddress());
    peer.reply(Step.END, "554 5.7.1 spam");

    assertThat(sendInTurn(route("smtp_port = " + peer.port()), 7)).containsOnly(FAILED);
  }
}
