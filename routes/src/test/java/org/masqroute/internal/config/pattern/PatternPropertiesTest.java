package org.masqroute.internal.config.pattern;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.mail.Address;

class PatternPropertiesTest {
  // Each element of a glob, and the java.util.regex that means the same.
  private static final Map<String, String> ELEMENTS =
      new TreeMap<>(
          Map.of(
              "a", "a", "b", "b", "*", ".*", "?", ".", "[a-b]", "[a-b]", "[!a]", "[^a]", "\\*",
              "\\*", "[]*]", "[\\]*]", ".", "\\.", "😀", "😀"));

  @Provide
  Arbitrary<List<String>> elements() {
    return Arbitraries.of(ELEMENTS.keySet()).list().ofMaxSize(5);
  }

  @Provide
  Arbitrary<String> texts() {
    return Arbitraries.of("a", "b", "*", ".", "]", "😀")
        .list()
        .ofMaxSize(5)
        .map(parts -> String.join("", parts));
  }

  @Property(seed = "1", tries = 3000)
  void aGlobMatchesWhatItsRegularExpressionMatches(
      @ForAll("elements") List<String> elements, @ForAll("texts") String text) {
    String regex = elements.stream().map(ELEMENTS::get).collect(Collectors.joining());
    assertThat(new Glob(String.join("", elements)).matches(text)).isEqualTo(text.matches(regex));
  }

  @Provide
  Arbitrary<String> brokenGlobs() {
    return Arbitraries.strings().withChars("[]!-\\a").ofMaxLength(7);
  }

  @Property(seed = "2", tries = 3000)
  void anyGlobCanBeMatchedAndWithoutAStarNeedsText(
      @ForAll("brokenGlobs") String pattern, @ForAll("brokenGlobs") String text) {
    boolean matches = new Glob(pattern).matches(text);
    assertThat(
            !matches || (text.length() <= pattern.length() && text.isEmpty() == pattern.isEmpty()))
        .isTrue();
  }

  @Provide
  Arbitrary<List<String>> lists() {
    return Combinators.combine(
            Arbitraries.of("a", "b", "ab", "*", "a*", "?"),
            Arbitraries.of("", "@x", "@Y", "@*", "@?"))
        .as(String::concat)
        .list()
        .ofMaxSize(12);
  }

  @Provide
  Arbitrary<Address> addresses() {
    return Combinators.combine(
            Arbitraries.of("a", "b", "ab", "c", "*", "\"a@x\""),
            Arbitraries.of("x", "X", "y", "zz"))
        .as(Address::new);
  }

  @Property(seed = "3", tries = 2000)
  void theIndexFindsTheEntryThatAScanFindsFirst(
      @ForAll("lists") List<String> items, @ForAll("addresses") Address address) {
    PatternIndex index = new PatternIndex(ListKind.ADDRESSES, "f");
    MatchedEntry first = null;
    for (int i = 0; i < items.size(); i++) {
      index.add(items.get(i), "", i + 1);
      String[] halves = (items.get(i) + "@*").split("@");
      if (first == null
          && new Glob(halves[0]).matches(address.plainLocal())
          && new Glob(halves[1].toLowerCase(Locale.ROOT))
              .matches(address.domain().toLowerCase(Locale.ROOT))) {
        first = new MatchedEntry(items.get(i), "", new Location("f", i + 1));
      }
    }
    assertThat(index.firstMatch(new NormalizedAddress(address))).isEqualTo(first);
  }

  @Test
  void everyOneOfAHundredThousandEntriesIsFoundWithItsLine() {
    PatternIndex index = new PatternIndex(ListKind.MAP, "f");
    IntStream.range(0, 100_000).forEach(i -> index.add("u" + i, "r" + i, i));
    assertThat(IntStream.range(0, 100_000))
        .allMatch(
            i ->
                new MatchedEntry("u" + i, "r" + i, new Location("f", i))
                    .equals(index.firstMatch(new NormalizedAddress(new Address("u" + i, "x")))));
    assertThat(index.firstMatch(new NormalizedAddress(new Address("u100000", "x")))).isNull();
  }

  // A matcher that backtracks would not finish either of these.
  @Test
  void patternsThatInviteBacktrackingGetAnAnswer() {
    assertThat(new Glob("*a".repeat(200) + "b").matches("a".repeat(100_000))).isFalse();
    assertThat(new Regex("^(a+)+(a|aa)*b$").isFoundIn("a".repeat(100_000))).isFalse();
  }
}
