package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LinesTest {
  /** R stands for CR and N for LF. The padding moves the text over the edge of a buffer. */
  @ParameterizedTest
  @CsvSource({
    "aRNbNcRd, aNbNcNdN",
    "aRRNbRRN, aNbN",
    "aRRRNRRNb, aNNbN",
    "aRRbRRR, aNNbNNN",
    "aRNRNb, aNNbN",
    "aNRRb, aNNNbN",
    "aRRNNb, aNNbN"
  })
  void carriageReturnsBeforeALineFeedAreOneLineEnd(String given, String expected)
      throws IOException {
    for (int padding : new int[] {0, 2045, 2046, 2047, 8188, 8189, 8190, 8191}) {
      String start = "x".repeat(padding);
      byte[] bytes = (start + given.replace('R', '\r').replace('N', '\n')).getBytes(ISO_8859_1);
      ByteArrayOutputStream inBulk = new ByteArrayOutputStream();
      ByteArrayOutputStream byLine = new ByteArrayOutputStream();

      Lines.copy(new ByteArrayInputStream(bytes), inBulk, Lines.End.LF);
      for (Lines lines = new Lines(new ByteArrayInputStream(bytes)); lines.next(); ) {
        lines.writeTo(byLine, Lines.End.LF);
      }

      assertThat(inBulk.toString(ISO_8859_1)).isEqualTo(start + expected.replace('N', '\n'));
      assertThat(byLine.toString(ISO_8859_1)).isEqualTo(start + expected.replace('N', '\n'));
    }
  }
}
