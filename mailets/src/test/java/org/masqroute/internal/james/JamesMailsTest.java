package org.masqroute.internal.james;

import static org.assertj.core.api.Assertions.assertThat;

import org.apache.james.core.MailAddress;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.mail.Address;

class JamesMailsTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "Ann@Far.Example",
        "root@3f2a9c0d11e4",
        "nas@my_nas.lan",
        "a+b%c@-box",
        "a..b.@far.example",
        "\"a b\"@[IPv6:2001:db8::1]",
        "x@[192.0.2.1]",
        "zoë@straße.example",
        "root%403f2a@masqroute.invalid"
      })
  void everyAddressSurvivesAsAJamesAddress(String text) throws Exception {
    Address address = Address.parse(text, "");

    MailAddress james = JamesMails.mailAddress(address).orElseThrow();

    assertThat(JamesMails.address(james)).isEqualTo(address);
  }

  @ParameterizedTest
  @ValueSource(strings = {"boss%40corp%2Eexample", "a%0D%0ADATA%401x", "%3C%3E", "100%"})
  void aForgedStandInIsTakenAsItIsWritten(String local) throws Exception {
    assertThat(JamesMails.address(new MailAddress(local + "@masqroute.invalid")))
        .isEqualTo(new Address(local, "masqroute.invalid"));
  }
}
