package org.masqroute.internal.alias;

import java.nio.file.Path;
import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.mail.Address;

/** An alias file as it was loaded, with the files that it includes. Immutable. */
public final class Aliases {
  /** Stands in where no alias file is named. */
  public static final Aliases NONE = new Aliases(null, Map.of(), address -> false);

  static final String EVERY_OTHER = "*";

  private final @Nullable Path file;
  private final Map<String, AliasParser.Entry> entries;

  private final Predicate<Address> isLocal;

  Aliases(@Nullable Path file, Map<String, AliasParser.Entry> entries, Predicate<Address> isLocal) {

    this.file = file;
    this.entries = entries;

    this.isLocal = isLocal;
  }

  /** A local name in the form in which names are compared. */
  public static String fold(String name) {
    return Normalizer.normalize(name, Normalizer.Form.NFC).toLowerCase(Locale.ROOT);
  }

  /** Null if no alias file is named. */
  public @Nullable Path file() {
    return file;
  }

  /** The number of names that have an alias. */
  public int size() {
    return entries.size();
  }

  /**
   * Where mail to the recipient ends up, each target once. The list is empty if, and only if, no
   * alias applies: the recipient is not local, or has no entry.
   */
  public List<AliasTarget> expand(Address recipient) {
    return entries.isEmpty() || !isLocal.test(recipient)
        ? List.of()
        : new AliasExpansion(entries, isLocal).of(recipient);
  }

  /** The target of that alias with that {@link AliasTarget#checksum}; null if it has none now. */
  public @Nullable AliasTarget find(Address alias, String checksum) {
    return expand(alias).stream()
        .filter(target -> !target.isAddress() && target.checksum().equals(checksum))
        .findFirst()
        .orElse(null);
  }

  /** One line for each alias, with included files in their place and commands without arguments. */
  public List<String> describe() {
    return entries.values().stream()
        .map(
            entry ->
                entry.items().stream()
                    .map(Aliases::describe)
                    .collect(Collectors.joining(", ", entry.name() + ": ", "")))
        .toList();
  }

  private static String describe(AliasItem item) {
    return switch (item.kind()) {
      case UNEXPANDED -> "\\" + item.text();
      case COMMAND -> "|" + AliasTarget.programOf(item.text());
      default -> item.text();
    };
  }

  void warnOfDeadEnds(Findings findings) {
    for (AliasTarget end : new AliasExpansion(entries, isLocal).deadEnds()) {
      findings.warn(
          end.location(),
          end.kind() == AliasTarget.Kind.LOOP
              ? "mail to this name bounces, because of " + end.describe()
              : "mail to this name waits, because " + end.describe() + " lists nobody");
    }
  }
}
