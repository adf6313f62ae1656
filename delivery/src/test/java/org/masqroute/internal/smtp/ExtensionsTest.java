package org.masqroute.internal.smtp;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.OutgoingMail;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Transport;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.testing.Arrival;

class ExtensionsTest extends SmtpFixture {
  private static final String OK = "delivered 2.0.0";

  private static OutgoingMail withNotices(String envelopeId, String originalRecipient) {
    OutgoingMail plain = mail("ann", "bob");
    Recipient recipient =
        new Recipient(
            plain.recipients().get(0).address(),
            List.of("SUCCESS", "DELAY", "X Y=1"),
            originalRecipient);
    return new OutgoingMail(
        new Origin("M1", "", "", "HDRS", envelopeId),
        plain.sender(),
        List.of(recipient),
        plain.message());
  }

  @Test
  void sizeIsDeclaredAndAMailPastTheLimitFailsUnsent() {
    peer.offers("SIZE 100");
    Transport transport = toPeer();

    assertThat(gists(transport.deliver(mail("ann", message("\r\n" + "x".repeat(100)), "bob"))))
        .containsExactly("failed 5.3.4");
    assertThat(gist(send(transport))).isEqualTo(OK);
    assertThat(verbs()).containsOnlyOnce("MAIL");
    assertThat(peer.arrivals().get(0).mailParameters())
        .isEqualTo("SIZE=" + peer.arrivals().get(0).data().length);
  }

  @Test
  void eightBitIsDeclaredWhereOfferedAndEncodedElsewhere() {
    OutgoingMail mail = mail("ann", message("Subject: x\r\n\r\nGrüße\r\n"), "bob");
    peer.offers("8BITMIME");
    toPeer().deliver(mail);
    peer.offers();
    toPeer().deliver(mail);

    assertThat(peer.arrivals())
        .extracting(Arrival::mailParameters)
        .containsExactly("BODY=8BITMIME", "");
    assertThat(peer.arrivals().get(0).text()).endsWith("Grüße\r\n");
    assertThat(peer.arrivals().get(1).text()).matches("\\p{ASCII}*").doesNotContain("??");
  }

  @Test
  void smtpUtf8IsAskedForOnlyWhenHeadersOrAddressesNeedIt() {
    peer.offers("8BITMIME", "SMTPUTF8");
    Transport transport = toPeer();

    send(transport);
    transport.deliver(mail("ann", "zoë"));
    transport.deliver(mail("ann", message("Subject: Grüße\r\n\r\nx\r\n"), "bob"));

    assertThat(peer.arrivals())
        .extracting(Arrival::mailParameters)
        .containsExactly("", "SMTPUTF8", "BODY=8BITMIME SMTPUTF8");
    assertThat(peer.arrivals().get(1).to()).containsExactly("zoë@far.example");
  }

  @Test
  void withoutSmtpUtf8ARecipientFailsAloneAndADomainBecomesPunycode() {
    List<Verdict> verdicts =
        toPeer().deliver(mail("ann", "zoë", "bob@bücher.example", "bob@faß.example", "bob"));

    assertThat(gists(verdicts)).containsExactly("failed 5.6.7", OK, "failed 5.6.7", OK);
    assertThat(peer.arrivals().get(0).to())
        .containsExactly("bob@xn--bcher-kva.example", "bob@far.example");
    assertThat(gists(toPeer().deliver(mail("zoë", "bob")))).containsExactly("failed 5.6.7");
  }

  @Test
  void dsnWishesArePassedOnWhereTheServerTakesThem() {
    peer.offers("DSN");
    assertThat(toPeer().deliver(withNotices("id 1=+", "b+o@far.example")))
        .allMatch(Verdict::dsnPassedOn);
    peer.offers();
    assertThat(toPeer().deliver(withNotices("id", "bob@far.example")))
        .noneMatch(Verdict::dsnPassedOn);

    assertThat(peer.arrivals())
        .extracting(Arrival::mailParameters)
        .containsExactly("RET=HDRS ENVID=id+201+3D+2B", "");
    assertThat(peer.arrivals())
        .flatExtracting(Arrival::rcptParameters)
        .containsExactly("NOTIFY=SUCCESS,DELAY ORCPT=rfc822;b+2Bo@far.example", "");
  }

  @Test
  void aDsnValueThatCannotStandInACommandIsEscapedOrLeftOut() {
    peer.offers("DSN");
    Transport transport = toPeer();

    transport.deliver(withNotices("a\r\nRSET", "b\r\nRSET"));
    transport.deliver(withNotices("x".repeat(101), "zoë@far.example"));

    assertThat(peer.arrivals())
        .extracting(Arrival::mailParameters)
        .containsExactly("RET=HDRS", "RET=HDRS");
    assertThat(peer.arrivals())
        .flatExtracting(Arrival::rcptParameters)
        .containsExactly(
            "NOTIFY=SUCCESS,DELAY", "NOTIFY=SUCCESS,DELAY ORCPT=utf-8;zo\\x{EB}@far.example");
  }

  @Test
  void aDkimKeyThatCannotBeReadDefersAndNothingLeavesUnsigned() {
    Verdict verdict =
        send(
            toPeer(
                "dkim_domain = host.test",
                "dkim_selector = s",
                "dkim_key_file = " + folder.resolve("none")));

    assertThat(verdict.outcome()).isEqualTo(Outcome.DEFERRED);
    assertThat(verbs()).doesNotContain("MAIL");
  }

  @ParameterizedTest
  @CsvSource({
    "rfc822, o@old.example, rfc822;o@old.example",
    "RFC822, o@old.example, RFC822;o@old.example",
    "rfc822, a;b, rfc822;a;b",
    "x400, C=de;S=o, x400;C+3Dde;S+3Do",
    "utf-8, zo\\x{EB}@old.example, utf-8;zo\\x{EB}@old.example"
  })
  void anOriginalRecipientOfAnyTypeIsPassedOn(String type, String address, String expected) {
    peer.offers("DSN");
    OutgoingMail plain = mail("ann", "bob");
    Recipient recipient =
        Recipient.of(plain.recipients().get(0).address(), List.of(), type, address);

    toPeer()
        .deliver(
            new OutgoingMail(plain.origin(), plain.sender(), List.of(recipient), plain.message()));

    assertThat(peer.arrivals().get(0).rcptParameters()).containsExactly("ORCPT=" + expected);
  }

  @Test
  void theVerdictSaysWhatWasChanged() {
    peer.offers();

    assertThat(
            toPeer()
                .deliver(mail("ann", message("Subject: x\r\n\r\nGrüße\r\n"), "bob"))
                .get(0)
                .changes())
        .containsExactly("body re-encoded");
  }
}
