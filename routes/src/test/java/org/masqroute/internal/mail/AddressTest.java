package org.masqroute.internal.mail;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AddressTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      a@B.example           | a          | B.example
      <a@b>                 | a          | b
      root                  | root       | host.test
      "x y"@far.example     | "x y"      | far.example
      "a@b>"@c              | "a@b>"     | c
      zoë@bücher.example    | zoë        | bücher.example
      a@[IPv6:::1]          | a          | [IPv6:::1]
      <@relay,@other:a@b>   | a          | b
      <>                    | ''         | ''
      """)
  void anAddressKeepsItsSpelling(String text, String local, String domain) {
    assertThat(Address.parse(text, "host.test")).isEqualTo(new Address(local, domain));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "a@b\r\nDATA",
        "a\u001b@b",
        "a b@c",
        "a@b> NOTIFY=NEVER",
        "a>@b",
        "a@b@c",
        "a@",
        "@b",
        "\"a@b",
        "\"a\\\"@b",
        "a@../x",
        "a@b,c",
        "a@b\n"
      })
  void whatCouldNotStandInRcptIsRefusedInOneLine(String text) {
    assertThatThrownBy(() -> Address.parse(text, "host.test"))
        .isInstanceOf(IllegalArgumentException.class)
        .message()
        .contains("is not an address")
        .doesNotContain("\r", "\n", "\0");
  }

  @Test
  void aLocalPartThatWouldReadAsAListIsQuotedForHeaders() {
    assertThat(new Address("a,b", "c").inHeader()).isEqualTo("\"a,b\"@c");
    assertThat(new Address("\"a,b\"", "c").inHeader()).isEqualTo("\"a,b\"@c");
  }
}
