package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.masqroute.internal.mail.HeaderBlock;

class HeaderEncodingFuzzTest {
  @Provide
  Arbitrary<String> names() {
    return Arbitraries.of("Subject", "To", "Content-Type", "References", "List-Help", "Received");
  }

  @Provide
  Arbitrary<String> values() {
    return Arbitraries.of(
            " ",
            "\t",
            "\r\n ",
            "\u00fc",
            "\u00c3\u00bc",
            "\u0085",
            "\u00e2\u0080\u00a8",
            "a",
            "\"",
            "\\",
            "(",
            ")",
            "<",
            ">",
            "@",
            ",",
            ";",
            ":",
            "=",
            "*",
            "=?utf-8?q?",
            "=?x?b?",
            "?=",
            "%",
            "x".repeat(997),
            " ".repeat(999),
            "\u00c3\u00bc".repeat(600))
        .list()
        .ofMaxSize(14)
        .map(pieces -> String.join("", pieces));
  }

  @Property(seed = "1")
  void anyFieldStaysOneFieldOfShortLinesThatThePeerCanTake(
      @ForAll("names") String name, @ForAll("values") String value, @ForAll boolean utf8)
      throws Exception {
    byte[] mail = (name + ":" + value + "\r\nLast: one\r\n\r\nbody\r\n").getBytes(ISO_8859_1);

    byte[] sent = WireForms.bytes(WireForms.message(mail), true, utf8, null);

    String text = new String(sent, ISO_8859_1);
    assertThat(WireForms.message(sent).headers().fields())
        .extracting(HeaderBlock.Field::name)
        .containsExactly(name, "Last");
    assertThat(text)
        .endsWith("\r\nLast: one\r\n\r\nbody\r\n")
        .doesNotContainPattern("[^\r]\n|\r[^\n]");
    assertThat(text.split("\r\n")).allMatch(line -> line.length() <= 998);
    assertThat(new String(sent, UTF_8)).doesNotContain("\ufffd");
    if (!utf8) {
      assertThat(text).isASCII();
    }
  }

  @Provide
  Arbitrary<String> subjects() {
    return Arbitraries.of(
            " a", "\u00fc", "b", " \ud83d\ude00", "x".repeat(1500), " word".repeat(300))
        .list()
        .ofMaxSize(8)
        .map(pieces -> "s" + String.join("", pieces));
  }

  @Property(seed = "2")
  void aSubjectReadsTheSame(@ForAll("subjects") String subject) throws Exception {
    assertThat(
            WireForms.parse(WireForms.text("Subject: " + subject + "\n\nx\n", true, false))
                .getSubject())
        .isEqualTo(subject);
  }
}
