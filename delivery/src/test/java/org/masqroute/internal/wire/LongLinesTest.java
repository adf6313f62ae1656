package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.util.Base64;
import java.util.List;
import javax.mail.Multipart;
import javax.mail.internet.ContentDisposition;
import javax.mail.internet.InternetAddress;
import javax.mail.internet.MimeMessage;
import javax.mail.internet.MimeUtility;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LongLinesTest {
  private static final String LONG = "0123456789".repeat(500);

  private static String sent(String mail) throws Exception {
    String text = WireForms.text(mail, true, true);
    assertThat(text.lines()).allMatch(line -> line.getBytes(UTF_8).length <= 998);
    return text;
  }

  private static List<String> changes(String mail, boolean eightBit, boolean utf8)
      throws Exception {
    return WireMessage.prepare(WireForms.message(mail), eightBit, utf8, null).changes();
  }

  @Test
  void aLineOfTheGreatestLengthStays() throws Exception {
    String mail = "X: " + "h".repeat(995) + "\r\n\r\n" + "b".repeat(998) + "\r\n";

    assertThat(sent(mail)).isEqualTo(mail);
    assertThat(changes(mail, true, true)).isEmpty();
  }

  @Test
  void onlyThePartWithTheLongLineIsEncoded() throws Exception {
    String first = "--b\r\nContent-Transfer-Encoding: 8bit\r\nX: ü\r\n\r\nGrüße \r\n--b\r\n";
    String mail =
        "MIME-Version: 1.0\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n"
            + first
            + "Content-Type: text/html\r\n\r\n"
            + LONG
            + "\r\n--b\r\nContent-Transfer-Encoding: base64\r\n\r\n"
            + Base64.getEncoder().encodeToString(LONG.getBytes(UTF_8))
            + "\r\n--b--\r\n";

    String text = sent(mail);

    Multipart parts = (Multipart) WireForms.parse(text).getContent();
    assertThat(text).contains(first);
    assertThat(parts.getBodyPart(1).getInputStream()).hasContent(LONG);
    assertThat(parts.getBodyPart(2).getInputStream()).hasContent(LONG);
    assertThat(changes(mail, true, true)).containsExactly("body re-encoded");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "DKIM-Signature: v=1; h=subject\r\nSubject: %s\r\n\r\n%<s\r\n",
        "Content-Type: multipart/signed; boundary=b\r\n\r\n--b\r\nX: %s\r\n\r\n%<s\r\n--b--\r\n"
      })
  void signedMailStaysAsItIs(String pattern) throws Exception {
    String mail = pattern.formatted(LONG);

    assertThat(WireForms.text(mail, true, true)).isEqualTo(mail);
    assertThat(changes(mail, true, true)).isEmpty();
  }

  @Test
  void aHeaderWithBlanksIsOnlyFolded() throws Exception {
    String mail = "X-Words:" + " word".repeat(1000) + "\r\n\r\nx\r\n";

    assertThat(sent(mail).replace("\r\n ", " ")).isEqualTo(mail);
    assertThat(changes(mail, true, true)).containsExactly("long header folded");
  }

  @Test
  void headersWithoutBlanksReadTheSame() throws Exception {
    String word = "=?UTF-8?Q?" + "=C3=BC_+".repeat(700) + "?=";
    MimeMessage mail =
        WireForms.parse(
            sent(
                "Subject: "
                    + word
                    + "\nX-Token: "
                    + LONG
                    + "\nTo: "
                    + "\"a,b\"<a@far.example>,".repeat(299)
                    + "z@far.example\nReferences: "
                    + "<1@host.test>".repeat(400)
                    + "\nContent-Disposition: attachment;filename="
                    + LONG
                    + "\n\nx\n"));

    assertThat(mail.getSubject()).isEqualTo("ü +".repeat(700));
    assertThat(MimeUtility.decodeText(MimeUtility.unfold(mail.getHeader("X-Token", null))))
        .isEqualTo(LONG);
    assertThat(mail.getAllRecipients()).hasSize(300);
    assertThat(((InternetAddress) mail.getAllRecipients()[200]).getPersonal()).isEqualTo("a,b");
    assertThat(mail.getHeader("References", null).split("\\s+"))
        .hasSize(400)
        .containsOnly("<1@host.test>");
    assertThat(
            new ContentDisposition(mail.getHeader("Content-Disposition", null))
                .getParameter("filename"))
        .isEqualTo(LONG);
  }

  @Test
  void aHeaderThatIsNotUtf8IsEncodedEvenForAPeerWithSmtpUtf8() throws Exception {
    ByteArrayOutputStream mail = new ByteArrayOutputStream();
    mail.writeBytes("Subject: Grüße\n".getBytes(ISO_8859_1));
    mail.writeBytes("X-Place: Köln\n\nx\n".getBytes(UTF_8));

    String text =
        new String(WireForms.bytes(WireForms.message(mail.toByteArray()), true, true, null), UTF_8);

    assertThat(text).contains("X-Place: Köln").startsWith("Subject: =?");
    assertThat(WireForms.parse(text).getSubject()).isEqualTo("Grüße");
  }

  @Test
  void eachChangeIsNamed() throws Exception {
    assertThat(changes("DKIM-Signature: h=to\nSubject: ü\n\nü\n", false, false))
        .containsExactly("body re-encoded", "headers encoded", "DKIM signature removed");
  }
}
