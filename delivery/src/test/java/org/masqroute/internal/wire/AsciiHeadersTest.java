package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.Charset;
import java.util.Arrays;
import javax.mail.internet.InternetAddress;
import javax.mail.internet.MimeMessage;
import javax.mail.internet.MimeUtility;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;

class AsciiHeadersTest {
  private static MimeMessage arrived(String headers) throws Exception {
    String sent = WireForms.text(headers + "\n\nbody\n", true, false);
    assertThat(sent).isASCII();
    return WireForms.parse(sent);
  }

  @Test
  void onlyTheRawHeaderChangesAndTheBodyStaysEightBit() throws Exception {
    assertThat(WireForms.text("a:  b\n c\nSubject: Re: Grüße an alle\n\nü\n", true, false))
        .isEqualTo("a:  b\r\n c\r\nSubject: Re: =?UTF-8?B?R3LDvMOfZQ==?= an alle\r\n\r\nü\r\n");
  }

  @Test
  void blanksBesideAnEncodedWordSurvive() throws Exception {
    assertThat(arrived("Subject: ä =?UTF-8?Q?=C3=B6?= ü").getSubject()).isEqualTo("ä ö ü");
  }

  @Test
  void namesAreEncodedAndAddressesStayAddresses() throws Exception {
    MimeMessage mail =
        arrived(
            "To: \"Müller, Zoë\" <zoe@a.example>, bob@b.example (Böb),\n Jörg<j@bücher.example>");

    assertThat(
            Arrays.stream(InternetAddress.parse(mail.getHeader("To", ",")))
                .map(to -> to.getPersonal() + "|" + to.getAddress()))
        .containsExactly(
            "Müller, Zoë|zoe@a.example", "Böb|bob@b.example", "Jörg|j@xn--bcher-kva.example");
  }

  @Test
  void anAddressWithoutAsciiFormStaysReadableAndHarmsNoOther() throws Exception {
    String to = arrived("To: jörg@a.example, bob@b.example").getHeader("To", ",");

    assertThat(MimeUtility.decodeText(to)).isEqualTo("jörg@a.example :;, bob@b.example");
  }

  @Test
  void aLongFileNameIsSplitIntoSections() throws Exception {
    String name = "Übersicht; der Größen ".repeat(6) + "(1).pdf";

    assertThat(
            arrived("Content-Disposition: attachment; filename=\"" + name + "\"; size=3")
                .getFileName())
        .isEqualTo(name);
  }

  @Test
  void aCommentInADateLeavesItADate() throws Exception {
    assertThat(
            arrived("Date: Mon, 1 Jan 2024 10:00:00 +0100 (Mitteleuropäische Zeit)").getSentDate())
        .isEqualTo("2024-01-01T09:00:00Z");
  }

  @Test
  void headersInOlderCharsetsArriveReadable() throws Exception {
    byte[] western = "Subject: Grüße\n\n".getBytes(ISO_8859_1);
    byte[] russian =
        "Subject: Привет\nContent-Type: text/plain; charset=koi8-r\n\n"
            .getBytes(Charset.forName("KOI8-R"));

    assertThat(subject(western)).isEqualTo("Grüße");
    assertThat(subject(russian)).isEqualTo("Привет");
    assertThat(WireMessage.prepare(WireForms.message(western), true, true, null).utf8Headers())
        .isFalse();
  }

  private static String subject(byte[] message) throws Exception {
    return WireForms.parse(
            new String(WireForms.bytes(WireForms.message(message), true, false, null), UTF_8))
        .getSubject();
  }

  @Provide
  Arbitrary<String> texts() {
    return Arbitraries.strings()
        .withChars("aü€ 　\"(),:;<>@\\=.*")
        .ofMaxLength(120)
        .map(text -> "😀" + text + "z");
  }

  @Property(seed = "3", tries = 300)
  void anySubjectReadsBackAsItWas(@ForAll("texts") String text) throws Exception {
    assertThat(arrived("Subject: " + text).getSubject()).isEqualTo(text);
  }

  @Property(seed = "4", tries = 300)
  void anyStructuredHeaderStaysOneAsciiHeader(@ForAll("texts") String text) throws Exception {
    String sent =
        WireForms.text(
            "To: " + text + "\nContent-Type: a/b; c=" + text + "\nReceived: " + text + "\n\n",
            true,
            false);

    assertThat(sent).isASCII();
    assertThat(WireForms.message(sent).headers().fields()).hasSize(3);
  }
}
