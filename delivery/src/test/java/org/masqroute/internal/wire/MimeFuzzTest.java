package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.security.MessageDigest;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;

class MimeFuzzTest {
  @Provide
  Arbitrary<String> bodies() {
    return Arbitraries.of(
            "\r",
            "\n",
            "\r\n",
            ".",
            " ",
            "\t",
            "=",
            "ü",
            "--",
            "word",
            "z".repeat(998),
            "x".repeat(2047),
            "y".repeat(8191))
        .list()
        .ofMaxSize(16)
        .map(pieces -> String.join("", pieces));
  }

  @Property(seed = "1")
  void anyBodyArrivesWithCrlfAndDecodesToItself(@ForAll("bodies") String body, @ForAll boolean text)
      throws Exception {
    String message = "Content-Type: " + (text ? "text/plain" : "image/png") + "\n\nü" + body;
    String expected =
        ("ü" + body).replaceAll("\r*\n|\r", "\r\n").replaceFirst("(?<!\n)\\z", "\r\n");

    assertThat(WireForms.text("DKIM-Signature: h=to\n" + message, true, true))
        .endsWith("\r\n\r\n" + expected);
    String shortened = WireForms.text(message, true, true);
    assertThat(shortened.lines()).allMatch(line -> line.getBytes(UTF_8).length <= 998);
    assertThat(WireForms.parse(shortened).getInputStream())
        .hasBinaryContent(expected.getBytes(UTF_8));
    String converted = WireForms.text(message, false, true);
    assertThat(converted.lines()).allMatch(line -> line.length() <= 76 && !line.endsWith(" "));
    assertThat(WireForms.parse(converted).getInputStream())
        .hasBinaryContent(expected.getBytes(UTF_8));
  }

  @Provide
  Arbitrary<String> structures() {
    return Arbitraries.of(
            "--b\n",
            "--b--\n",
            "--c\n",
            "\n",
            "ü\n",
            " x\n",
            "-".repeat(1200) + "\n",
            "X: " + "y".repeat(1200) + "\n",
            "Content-Transfer-Encoding: quoted-printable\n",
            "X: ü\n",
            "Content-Type: message/rfc822\n",
            "Content-Type: multipart/digest; boundary=c\n",
            "Content-Type: image/png; n=\"ü\n",
            "Content-Transfer-Encoding: base64\n")
        .list()
        .ofMaxSize(25)
        .map(
            pieces -> "Content-Type: multipart/mixed; boundary=b\n\nü\n" + String.join("", pieces));
  }

  @Property(seed = "2")
  void anyBrokenStructureComesOutInSevenBitsOrIsRefused(@ForAll("structures") String message)
      throws Exception {
    try {
      String converted = WireForms.text(message, false, false);
      assertThat(converted).isASCII().endsWith("\r\n");
      // A part in an unknown encoding keeps its long lines.
      if (message.contains("base64\n x") || message.contains("printable\n x")) {
        return;
      }
      assertThat(converted.lines()).allMatch(line -> line.length() <= 998);
      assertThat(WireForms.text(message, true, true).lines())
          .allMatch(line -> line.length() <= 998);
    } catch (WireMessage.Unsendable e) {
      assertThat(e.verdict().reason()).contains("unknown encoding");
    }
  }

  @Property(seed = "3")
  void aMendedQuotedPrintablePartDecodesAsBefore(@ForAll("quotedPrintable") String body)
      throws Exception {
    String message =
        "MIME-Version: 1.0\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n" + body + ".\r\n";

    String sent = WireForms.text(message, true, true);

    assertThat(sent.lines()).allMatch(line -> line.length() <= 998);
    assertThat(WireForms.parse(sent).getInputStream())
        .hasSameContentAs(WireForms.parse(message).getInputStream());
  }

  @Provide
  Arbitrary<String> quotedPrintable() {
    return Arbitraries.of(
            "=3D",
            "=C3=BC".repeat(200),
            "a",
            "-",
            " b",
            "=\r\n",
            "\r\n",
            "c".repeat(73),
            "-".repeat(999))
        .list()
        .ofMaxSize(12)
        .map(pieces -> String.join("", pieces));
  }

  @Property(seed = "4")
  void theBodyHashIsThatOfTheRfcHoweverTheBytesAreSplit(
      @ForAll("spaced") String body, @ForAll @IntRange(min = 1, max = 9000) int piece)
      throws Exception {
    byte[] bytes = body.getBytes(ISO_8859_1);
    BodyHash hash = new BodyHash();
    for (int at = 0; at < bytes.length; at += piece) {
      hash.update(bytes, at, Math.min(bytes.length, at + piece));
    }

    String relaxed =
        body.replaceAll("[ \t]+", " ").replace(" \r\n", "\r\n").replaceFirst("(\r\n)+\\z", "");
    assertThat(hash.value())
        .isEqualTo(
            MessageDigest.getInstance("SHA-256")
                .digest((relaxed.isEmpty() ? "" : relaxed + "\r\n").getBytes(ISO_8859_1)));
  }

  @Provide
  Arbitrary<String> spaced() {
    return Arbitraries.of(
            "\r\n", " ", "\t", "a", "\0", "\u00ff", "\u00a0", "!", "word ".repeat(900))
        .list()
        .ofMaxSize(20)
        .map(pieces -> String.join("", pieces) + "\r\n");
  }
}
