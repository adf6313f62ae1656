package org.masqroute.internal.cli.sendmail;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import org.masqroute.internal.cli.sendmail.DotEndedInput.Form;

/** However a pipe cuts the input, only a line with a single dot ends it, and no byte is lost. */
class DotEndedInputFuzzTest {
  @Provide
  Arbitrary<String> texts() {
    return Arbitraries.of("\r\n", "\r", "\n", "\n.", ".", "..", "\t", "\u00ff", "x".repeat(8189))
        .list()
        .ofMaxSize(12)
        .map(pieces -> String.join("", pieces));
  }

  @Property(seed = "1")
  void agreesWithTheRuleWhereverTheInputIsCut(
      @ForAll("texts") String text,
      @ForAll Form form,
      @ForAll @IntRange(min = 1, max = 20_000) int cut)
      throws IOException {
    String lastLine =
        switch (form) {
          case PLAIN -> "(?<=\n)\\.\r?(\n|\\z)";
          case SMTP_LF -> "(?<=\n)\\.\n";
          case SMTP_CRLF -> "(?<=\r\n)\\.\r\n";
        };
    Matcher end = Pattern.compile(lastLine).matcher("\r\n" + text);
    boolean found = end.find();
    BufferedInputStream pipe = new BufferedInputStream(inPieces(text, cut));
    InputStream message = new DotEndedInput(pipe, form);

    if (!found && form != Form.PLAIN) {
      assertThatThrownBy(message::readAllBytes).isInstanceOf(EOFException.class);
      return;
    }
    String written = found ? text.substring(0, end.start() - 2) : text;
    assertThat(new String(message.readAllBytes(), ISO_8859_1))
        .isEqualTo(
            form == Form.PLAIN ? written : ("\n" + written).replace("\n..", "\n.").substring(1));
    assertThat(new String(pipe.readAllBytes(), ISO_8859_1))
        .isEqualTo(found ? text.substring(end.end() - 2) : "");
  }

  private static InputStream inPieces(String text, int most) {
    return new ByteArrayInputStream(text.getBytes(ISO_8859_1)) {
      @Override
      public synchronized int read(byte[] bytes, int offset, int length) {
        return super.read(bytes, offset, Math.min(length, most));
      }

      @Override
      public synchronized int available() {
        return 0;
      }
    };
  }
}
