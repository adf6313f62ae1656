package org.masqroute.internal.smtp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.Collections;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.smtp.session.Reply;
import org.masqroute.internal.smtp.session.SecretMasker;
import org.masqroute.internal.smtp.session.ServerExtensions;
import org.masqroute.internal.smtp.session.Verdicts;
import org.masqroute.internal.smtp.socket.LineReader;

class SmtpReplyFuzzTest {
  private static LineReader inPieces(byte[] bytes, int piece) {
    return new LineReader(
        new ByteArrayInputStream(bytes) {
          @Override
          public synchronized int read(byte[] into, int offset, int length) {
            return super.read(into, offset, Math.min(length, piece));
          }
        });
  }

  @Provide
  Arbitrary<String> noise() {
    return Arbitraries.of(
            "250",
            "550",
            "2",
            "999",
            "-",
            " ",
            "\r",
            "\n",
            "\r\n",
            "5.1.1",
            "SIZE",
            "=",
            "x",
            "\0",
            "\u00ff",
            "\u001b",
            "<",
            "@",
            "\"",
            "quota",
            "\u00e2\u0080\u00ae")
        .list()
        .ofMaxSize(20)
        .map(parts -> String.join("", parts));
  }

  @Provide
  Arbitrary<List<String>> lines() {
    return Arbitraries.strings()
        .withChars(".- 250aé")
        .ofMaxLength(8)
        .list()
        .ofMinSize(1)
        .ofMaxSize(12);
  }

  @Property(seed = "1")
  void anyInputIsAReplyOrAClearError(@ForAll("noise") String noise, @ForAll boolean wellBegun)
      throws IOException {
    String input = wellBegun ? "250-" + noise + "\n250 " + noise + "\n" : noise;
    try {
      Reply reply = Reply.read(inPieces(input.getBytes(ISO_8859_1), 3));
      assertThat(new SecretMasker().show(reply)).matches("[2-5]\\d\\d( [^\\p{Cc}\\u202e]*)?");
      assertThat(Verdicts.patternOf(reply))
          .satisfiesAnyOf(
              pattern -> assertThat(pattern).isNull(),
              pattern -> assertThat(pattern).matches("[\\w. ]+"));
      assertThat(ServerExtensions.of(reply).maxSize()).isPositive();
    } catch (ProtocolException | EOFException e) {
      assertThat(e.getMessage()).containsAnyOf("not SMTP", "closed the connection");
    }
  }

  @Property(seed = "2")
  void aReplyIsReadWholeAndNoFurtherHoweverItArrives(
      @ForAll @IntRange(min = 200, max = 599) int code,
      @ForAll("lines") List<String> lines,
      @ForAll @IntRange(min = 1, max = 40) int piece,
      @ForAll boolean carriageReturn)
      throws IOException {
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < lines.size(); i++) {
      text.append(code)
          .append(i + 1 < lines.size() ? '-' : ' ')
          .append(lines.get(i))
          .append(carriageReturn ? "\r\n" : "\n");
    }
    LineReader in = inPieces((text + "221 next\r\n").getBytes(UTF_8), piece);

    assertThat(Reply.read(in)).isEqualTo(new Reply(code, lines));
    assertThat(Reply.read(in).code()).isEqualTo(221);
  }

  @Property(seed = "3")
  void stuffingDoublesEachLeadingDotHoweverTheBytesAreSplit(
      @ForAll("lines") List<String> lines,
      @ForAll @IntRange(min = 1, max = 20) int piece,
      @ForAll boolean large)
      throws IOException {
    lines = Collections.nCopies(large ? 120 : 1, lines).stream().flatMap(List::stream).toList();
    piece *= large ? 500 : 1;
    byte[] message = (String.join("\r\n", lines) + "\r\n").getBytes(UTF_8);
    ByteArrayOutputStream wire = new ByteArrayOutputStream();
    DotStuffer stuffer = new DotStuffer(wire);
    for (int at = 0; at < message.length; at += piece) {
      stuffer.write(message, at, Math.min(piece, message.length - at));
    }

    assertThat(wire.toString(UTF_8).lines())
        .doesNotContain(".")
        .containsExactlyElementsOf(
            lines.stream().map(line -> line.startsWith(".") ? "." + line : line).toList());
  }

  @Test
  void aReplyMayFillTheLimitButNotPassIt() throws IOException {
    String full = "250 " + "x".repeat(Reply.MAX_BYTES - 6) + "\r\n";

    assertThat(Reply.read(inPieces(full.getBytes(UTF_8), 999)).code()).isEqualTo(250);
    assertThatThrownBy(() -> Reply.read(inPieces(("250-\n" + full).getBytes(UTF_8), 999)))
        .hasMessageContaining("64 KiB");
  }
}
