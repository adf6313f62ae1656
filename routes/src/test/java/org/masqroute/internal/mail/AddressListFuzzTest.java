package org.masqroute.internal.mail;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

class AddressListFuzzTest {
  @Provide
  Arbitrary<String> noise() {
    return Arbitraries.of(
            "a",
            "B",
            "@",
            "<",
            ">",
            "(",
            ")",
            "\"",
            "\\",
            ",",
            ":",
            ";",
            ".",
            "[",
            "]",
            " ",
            "\r\n ",
            "\r",
            "ÿ",
            "\0",
            "a@b",
            "<a@b>",
            "=?x?q?a?=",
            "$",
            "!")
        .list()
        .ofMaxSize(14)
        .map(pieces -> String.join("", pieces));
  }

  @Property(seed = "1")
  void theMailboxesOfAnyTextLieInOrderInsideIt(@ForAll("noise") String text) {
    String masked = UnquotedNames.masked("From", text);
    assertThat(masked).hasSameSizeAs(text);
    for (String value : List.of(text, masked)) {
      AddressList list = AddressList.parse(value);
      List<Integer> offsets = new ArrayList<>(List.of(0));
      for (Mailbox mailbox : list == null ? List.<Mailbox>of() : list.mailboxes()) {
        Collections.addAll(
            offsets,
            mailbox.start(),
            mailbox.addressStart(),
            mailbox.domainStart(),
            mailbox.addressEnd(),
            mailbox.end());
        assertThat(text)
            .startsWith(
                text.substring(0, mailbox.addressStart())
                    + value.substring(mailbox.addressStart(), mailbox.addressEnd()));
      }
      offsets.add(text.length());
      assertThat(offsets).isSorted();
    }
  }

  @Property(seed = "2")
  void aNameThatIsGivenQuotesNeverAddsAnAddress(@ForAll("noise") String name) {
    AddressList list = AddressList.parse(UnquotedNames.quoted(name) + " <me@pub>");
    assertThat(list).isNotNull();
    assertThat(list.mailboxes()).map(Mailbox::address).containsExactly(new Address("me", "pub"));
  }

  @Property(seed = "3")
  void anAddressThatIsAcceptedStaysOneArgumentOfACommand(@ForAll("noise") String text) {
    Address address;
    try {
      address = Address.parse(text, "host.test");
    } catch (IllegalArgumentException refused) {
      assertThat(refused.getMessage()).hasLineCount(1).contains("is not an address");
      return;
    }
    assertThat(address.toString()).doesNotContain("\r", "\n", "\0");
    assertThat(Address.parse("<" + address + ">", "host.test")).isEqualTo(address);
  }

  @Property(seed = "4", tries = 30)
  void aHugeHeaderIsReadWithoutHanging(@ForAll("noise") String piece) {
    String value = piece.repeat(HeaderBlock.MAX_BYTES / Math.max(1, piece.length())) + "<a@b>";
    assertTimeoutPreemptively(
        Duration.ofMinutes(1), () -> AddressList.parse(UnquotedNames.masked("Reply-To", value)));
  }
}
