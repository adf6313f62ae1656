package org.masqroute.internal.mail;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.masqroute.internal.route.RouteFolder.headers;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HeaderBlockTest {
  @ParameterizedTest
  @ValueSource(strings = {"\n", "\r\n", "\r"})
  void fieldsKeepTheirBytesWithAnyLineEnd(String end) {
    String fields = "Subject: Grüße " + end + "\tmore" + end + "to : a@b" + end;
    HeaderBlock block = headers(fields + end + "Body: no header" + end);
    assertThat(block.toBytes()).isEqualTo(fields.getBytes(UTF_8));
    assertThat(block.fields()).extracting(HeaderBlock.Field::name).containsExactly("Subject", "to");
    assertThat(block.fields().get(0).value()).isEqualTo("Grüße \tmore");
    assertThat(block.bodyOffset()).isEqualTo((fields + end).getBytes(UTF_8).length);
    assertThat(block.hasSeparator()).isTrue();
  }

  @Test
  void aLineThatIsNoHeaderStartsTheBody() {
    HeaderBlock block = headers("A: 1\nDear Bob: hello\n");
    assertThat(block.bodyOffset()).isEqualTo(5);
    assertThat(block.hasSeparator()).isFalse();
    assertThat(headers("x".repeat(2 << 20)).fields()).isEmpty();
  }

  @Test
  void aLastFieldWithoutALineEndGetsOne() {
    assertThat(headers("A: 1\nB: 2").toBytes()).asString(UTF_8).isEqualTo("A: 1\nB: 2\n");
  }

  @Test
  void aBlockPastTheLimitIsRefusedByName() {
    String largest = "A: " + "x".repeat(HeaderBlock.MAX_BYTES - 4) + "\n";
    assertThat(headers(largest + "\nbody").fields()).hasSize(1);
    assertThatThrownBy(() -> headers("B" + largest))
        .hasCauseInstanceOf(HeaderBlock.TooLarge.class)
        .hasMessageContaining("1 MiB");
  }

  @Test
  void aPrependedValueCannotAddAHeaderOrEndTheBlock() {
    byte[] bytes = headers("A: 1\r\n").prepend("X", "v\r\n\r\nBcc: eve\rB: 2").toBytes();
    assertThat(bytes).asString(UTF_8).isEqualTo("X: v\r\n Bcc: eve\r\n B: 2\r\nA: 1\r\n");
  }

  @Test
  void withoutDropsEveryFieldOfThatName() {
    assertThat(headers("BCC: a,\n b\nA: 1\nbcc: c\n").without("Bcc").toBytes())
        .asString(UTF_8)
        .isEqualTo("A: 1\n");
  }

  @Test
  void addressesComeFromAllFieldsAndGroups() {
    HeaderBlock block =
        headers("To: \"Doe, Jo\" <jo@a>, team: x@b (X), root;, none:;\nto: A. B <\"q r\"@c>,\n");
    assertThat(block.addresses("To", "h"))
        .map(Address::toString)
        .containsExactly("jo@a", "x@b", "root@h", "\"q r\"@c");
  }

  @Test
  void aHeaderThatIsNoAddressListIsNotPassedOver() {
    assertThatThrownBy(() -> headers("To: a@b c@d\n").addresses("To", "h"))
        .hasMessageContaining("the To header is not a list of addresses");
  }
}
