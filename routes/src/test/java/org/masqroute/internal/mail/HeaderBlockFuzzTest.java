package org.masqroute.internal.mail;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.masqroute.internal.route.rewrite.OutgoingHeaders;

class HeaderBlockFuzzTest {
  @Provide
  Arbitrary<String> noise() {
    return Arbitraries.of(
            "A:",
            "Bcc:",
            "bcc :",
            "Resent-Bcc:",
            "DKIM-Signature: h=a:bcc",
            "x",
            " ",
            "\t",
            ":",
            "\r",
            "\n",
            "\r\n",
            "\r\r\n",
            "\n ",
            "ÿ",
            "\0",
            ".")
        .list()
        .ofMaxSize(16)
        .map(pieces -> String.join("", pieces));
  }

  private static HeaderBlock read(byte[] bytes) throws IOException {
    return HeaderBlock.read(new ByteArrayInputStream(bytes));
  }

  private static List<String> texts(HeaderBlock block) {
    return block.fields().stream().map(field -> field.name() + ":" + field.value()).toList();
  }

  @Property(seed = "1")
  void theFieldsAndTheBodyTogetherAreTheWholeInput(@ForAll("noise") String text)
      throws IOException {
    HeaderBlock block = read(text.getBytes(ISO_8859_1));
    String whole =
        new String(block.toBytes(), ISO_8859_1) + text.substring((int) block.bodyOffset());
    assertThat(whole.replaceAll("[\r\n]", "")).isEqualTo(text.replaceAll("[\r\n]", ""));
  }

  @Property(seed = "2")
  void whatLeavesHasNoBlindCopyAndNoEmptyLineAmongItsHeaders(@ForAll("noise") String text)
      throws IOException {
    HeaderBlock block = read(("A:" + text).getBytes(ISO_8859_1));
    HeaderBlock outgoing = OutgoingHeaders.finish(block, block, null);
    assertThat(texts(read(outgoing.toBytes()))).isEqualTo(texts(outgoing));
    assertThat(new String(outgoing.toBytes(), ISO_8859_1).lines())
        .noneMatch(line -> line.isEmpty() || line.matches("(?is)(resent-)?bcc[ \t]*:.*"));
  }

  @Property(seed = "3")
  void aValueNeverBecomesAHeaderOfItsOwn(@ForAll("noise") String value) throws IOException {
    HeaderBlock block =
        HeaderBlock.EMPTY.append("Middle", "x").prepend("First", value).append("Last", value);
    assertThat(read(block.toBytes()).fields())
        .map(HeaderBlock.Field::name)
        .containsExactly("First", "Middle", "Last");
  }

  @Property(seed = "4")
  void anyBytesGiveABlockThatEndsInsideThem(@ForAll byte[] bytes) throws IOException {
    assertThat(read(bytes).bodyOffset()).isBetween(0L, (long) bytes.length);
  }
}
