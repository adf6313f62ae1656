package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import javax.mail.Multipart;
import javax.mail.internet.MimeMessage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Outcome;

class WireMessageTest {
  private static final String MIXED =
      """
      MIME-Version: 1.0
      Content-Type: multipart/mixed; boundary="b;1"
      Content-Transfer-Encoding: 8bit

      preamble
      --b;1
      content-type:  text/plain

      plain = untouched \s
      --b;1\s
      Content-Type: multipart/alternative; boundary=inner

      --inner
      Content-Type: text/plain; charset=UTF-8
      Content-Transfer-Encoding: 8bit

      Grüße = \s
      --b;1
      Content-Type: application/octet-stream; name="Köln.bin"

      ÿ
      --b;1
      Content-Type: message/rfc822

      Subject: Zoë

      Übel
      --b;1--
      epilogue
      """;

  private static String crlf(String text) {
    return text.replaceAll("\r*\n|\r", "\r\n");
  }

  @Test
  void aPeerThatTakesEverythingGetsTheMessageAsSubmitted() throws Exception {
    String message = crlf("subject:  Grüße\n\tund so \n" + MIXED + ".dot\n");
    WireMessage wire = WireMessage.prepare(WireForms.message(message), true, true, null);

    assertThat(WireForms.text(message, true, true)).isEqualTo(message);
    assertThat(List.of(wire.eightBit(), wire.utf8Headers())).containsOnly(true);
  }

  @Test
  void aSevenBitMessageNeedsNoExtensionAndNoChange() throws Exception {
    String message = "Content-Transfer-Encoding: 8bit\r\n\r\na=b \r\n";
    WireMessage wire = WireMessage.prepare(WireForms.message(message), true, true, null);

    assertThat(WireForms.text(message, false, false)).isEqualTo(message);
    assertThat(List.of(wire.eightBit(), wire.utf8Headers())).containsOnly(false);
  }

  @Test
  void messagesWithoutBodyOrHeadersStayWellFormed() throws Exception {
    assertThat(WireForms.text("A: b", true, true)).isEqualTo("A: b\r\n\r\n");
    assertThat(WireForms.text("just text", true, true)).isEqualTo("\r\njust text\r\n");
    assertThat(WireForms.text("A: b\r\rx\r.\ry", true, true))
        .isEqualTo("A: b\r\n\r\nx\r\n.\r\ny\r\n");
  }

  @Test
  void onlyThePartsWithEightBitBytesAreEncoded() throws Exception {
    String sent = WireForms.text(MIXED, false, false);

    assertThat(sent)
        .isASCII()
        .contains(
            crlf(
                "7bit\n\npreamble\n--b;1\ncontent-type:  text/plain\n\nplain = untouched  \n--b;1 \n"))
        .endsWith(crlf("--b;1--\nepilogue\n"));
    Multipart parts = (Multipart) WireForms.parse(sent).getContent();
    assertThat(
            ((Multipart) parts.getBodyPart(1).getContent()).getBodyPart(0).getContent().toString())
        .startsWith("Grüße =  ");
    assertThat(parts.getBodyPart(2).getInputStream()).hasBinaryContent("ÿ".getBytes(UTF_8));
    assertThat(parts.getBodyPart(2).getFileName()).isEqualTo("Köln.bin");
    MimeMessage inner = (MimeMessage) parts.getBodyPart(3).getContent();
    assertThat(List.of(inner.getSubject(), inner.getContent())).containsExactly("Zoë", "Übel");
  }

  @Test
  void aMessageWithoutMimeHeadersGetsThoseItNeeds() throws Exception {
    assertThat(WireForms.text("A: b\n\nü\n", false, true))
        .isEqualTo(
            crlf(
                "A: b\nMIME-Version: 1.0\nContent-Type: text/plain; charset=UTF-8\nContent-Transfer-Encoding: quoted-printable\n\n=C3=BC\n"));
    assertThat(
            new String(
                WireForms.bytes(WireForms.message("\nü\n".getBytes(ISO_8859_1)), false, true, null),
                UTF_8))
        .contains("charset=unknown-8bit")
        .endsWith("=FC\r\n");
  }

  @Test
  void strayBytesInAnEncodedPartAreNotEncodedTwice() throws Exception {
    assertThat(
            WireForms.text("Content-Transfer-Encoding: quoted-printable\n\na=3Dü\n", false, true))
        .endsWith("\r\na=3D=C3=BC\r\n");
  }

  @Test
  void aSoftLineBreakCannotMakeABoundary() throws Exception {
    String part = "ü" + "x".repeat(69) + "--b";
    String sent =
        WireForms.text(
            "Content-Type: multipart/mixed; boundary=b\n\n--b\n\n" + part + "\n--b--\n",
            false,
            true);

    assertThat(((Multipart) WireForms.parse(sent).getContent()).getBodyPart(0).getContent())
        .isEqualTo(part);
  }

  @Test
  void whatCannotBeConvertedFailsWithItsOwnStatus() {
    for (String message :
        List.of(
            "Content-Transfer-Encoding: x-odd\n\nü",
            "Content-Type: message/rfc822\n\n".repeat(200) + "\nü")) {
      assertThatThrownBy(() -> WireForms.text(message, false, true))
          .isInstanceOfSatisfying(
              WireMessage.Unsendable.class,
              e ->
                  assertThat(List.of(e.verdict().outcome(), e.verdict().status()))
                      .containsExactly(Outcome.FAILED, "5.6.3"));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {-100_000, -1, 1, 100_000})
  void aBodyThatChangesBetweenTwoReadingsIsAnErrorAndNeverComplete(int change) throws Exception {
    AtomicInteger size = new AtomicInteger(300_000);
    Message message =
        new Message(
            HeaderBlock.EMPTY,
            () -> new ByteArrayInputStream("x\r\n".repeat(size.addAndGet(change)).getBytes(UTF_8)));
    WireMessage wire = WireMessage.prepare(message, true, true, null);

    ByteArrayOutputStream out = new ByteArrayOutputStream();

    assertThatThrownBy(() -> wire.writeTo(out)).isInstanceOf(IOException.class);
    assertThat((long) out.size()).isLessThan(wire.size());
  }
}
