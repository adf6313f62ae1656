package org.masqroute.internal.server.smtp.session;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.Random;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

/** However the network cuts the input, only CR LF . CR LF ends a message, and no byte is lost. */
class DataScannerFuzzTest {
  @Provide
  Arbitrary<String> texts() {
    return Arbitraries.of(
            "\r\n",
            "\r",
            "\n",
            ".",
            ".",
            "..",
            "\r\n.\r\n",
            "\0",
            "a",
            "MAIL FROM:<>",
            "x".repeat(65_533))
        .list()
        .ofMaxSize(12)
        .map(pieces -> String.join("", pieces));
  }

  @Property(seed = "1")
  void agreesWithTheRuleWhereverTheInputIsCut(@ForAll("texts") String text, @ForAll long cuts) {
    String input = text + "\r\n.\r\nQUIT\r\n";
    int end = ("\r\n" + input).indexOf("\r\n.\r\n");
    String expected = ("\n" + input.substring(0, end)).replace("\n..", "\n.").substring(1);
    ByteArrayOutputStream message = new ByteArrayOutputStream();
    DataScanner scanner = new DataScanner((bytes, length) -> message.write(bytes, 0, length));
    ByteBuf buffer = Unpooled.wrappedBuffer(input.getBytes(ISO_8859_1)).writerIndex(0);
    Random random = new Random(cuts);
    int step = List.of(1, 3, 40, 200_000).get(random.nextInt(4));

    do {
      assertThat(buffer.writerIndex() < input.length()).as("the end is found").isTrue();
      boolean inLongLine = input.startsWith("x".repeat(200), buffer.writerIndex());
      int more = inLongLine && step < 100 ? 150 : 1 + random.nextInt(step);
      buffer.writerIndex(Math.min(input.length(), buffer.writerIndex() + more));
    } while (!scanner.scan(buffer));

    assertThat(message.toString(ISO_8859_1)).isEqualTo(expected);
    assertThat(buffer.readerIndex()).isEqualTo(end + 3);
  }
}
