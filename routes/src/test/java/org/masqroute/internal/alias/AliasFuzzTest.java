package org.masqroute.internal.alias;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;

/** Any text is an alias file or a list of errors, and no recipient adds a command or a path. */
class AliasFuzzTest {
  private static final List<String> PIECES =
      List.of(
          "a",
          "b",
          "*",
          "x@far.example",
          "b@host.test",
          ", ",
          ",",
          ": ",
          ":",
          " ",
          "\t",
          "\n",
          "\n ",
          "\na: ",
          "\nb: ",
          "\n*: ",
          "\"",
          "\\",
          "|",
          "|cat",
          "/dev/null",
          "/m/",
          "#",
          "<",
          ">",
          "(",
          ")",
          "@",
          "ë",
          ":include:",
          ";");

  @Provide
  Arbitrary<String> text() {
    return Arbitraries.of(PIECES).list().ofMaxSize(20).map(pieces -> String.join("", pieces));
  }

  private static Aliases parse(String text, Findings findings) {
    Map<String, AliasParser.Entry> entries = new HashMap<>();
    for (AliasParser.Entry entry : new AliasParser("aliases", findings).entries(text)) {
      List<AliasItem> items =
          entry.items().stream().filter(item -> item.kind() != AliasItem.Kind.INCLUDE).toList();
      entries.putIfAbsent(
          entry.name(), new AliasParser.Entry(entry.name(), items, entry.location()));
    }
    return new Aliases(null, entries, address -> address.domain().matches("host.test|"));
  }

  @Property(seed = "13")
  void anAliasAlwaysLeadsSomewhereAndOnlyToSoundAddresses(@ForAll("text") String text) {
    Findings findings = new Findings();
    Aliases aliases = parse("a: " + text, findings);
    aliases.warnOfDeadEnds(findings);

    List<AliasTarget> targets = aliases.expand(new Address("a", "host.test"));

    assertThat(targets).isNotEmpty().extracting(AliasTarget::identity).doesNotHaveDuplicates();
    for (AliasTarget target : targets) {
      assertThat(Address.parse(target.address().toString(), "")).isEqualTo(target.address());
      assertThat(target.describe()).doesNotContain("\n");
      if (!target.isAddress()) {
        assertThat(aliases.find(target.alias(), target.checksum())).isNotNull();
      }
    }
    assertThat(findings.errors()).allMatch(error -> error.location().line() > 0);
  }

  @Property(seed = "14")
  void anIncludedFileGivesItemsOrErrors(@ForAll("text") String text) {
    assertThat(new AliasParser("list", new Findings()).items(text))
        .allMatch(item -> !item.text().isBlank() && !item.text().contains("\n"));
  }

  @Property(seed = "15")
  void noRecipientBecomesACommandOrAPath(@ForAll("text") String name) {
    Aliases aliases = parse("a: b\n*: a, x@far.example\n", new Findings());
    assertThat(aliases.expand(new Address(Text.oneLine(name), "host.test")))
        .isNotEmpty()
        .allMatch(AliasTarget::isAddress);
  }
}
