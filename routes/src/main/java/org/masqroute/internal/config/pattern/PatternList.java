package org.masqroute.internal.config.pattern;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;

/** A list or map with its list files read in. Immutable; the first entry that matches wins. */
public final class PatternList {
  public static final PatternList EMPTY = new PatternList(ListKind.MAP, List.of(), List.of());

  private final ListKind kind;
  private final List<String> items;
  private final PatternIndex[] parts;
  private final int size;

  PatternList(ListKind kind, List<String> items, List<PatternIndex> parts) {
    this.kind = kind;
    this.items = List.copyOf(items);
    this.parts = parts.toArray(new PatternIndex[0]);
    int entries = 0;
    for (PatternIndex part : parts) {
      entries += part.size();
    }
    this.size = entries;
  }

  public @Nullable MatchedEntry firstMatch(NormalizedAddress address) {
    for (PatternIndex part : parts) {
      MatchedEntry matched = part.firstMatch(address);
      if (matched != null) {
        return matched;
      }
    }
    return null;
  }

  /** The first entry of a map whose pattern is exactly this text. Wildcards do not count. */
  public @Nullable MatchedEntry literalEntry(String pattern) {
    return Arrays.stream(parts)
        .map(part -> part.literal(pattern))
        .filter(Objects::nonNull)
        .findFirst()
        .orElse(null);
  }

  /**
   * Texts of which every matching address has one among its {@link NormalizedAddress#indexKeys}.
   * Null if the list has a pattern or a list file that rules this out.
   */
  public @Nullable Set<String> indexKeys() {
    Set<String> keys = new HashSet<>();
    for (String item : items) {
      if (item.startsWith("~") || item.startsWith("/")) {
        return null;
      }
      AddressPattern halves = AddressPattern.of(kind, item);
      boolean localIsLiteral = Glob.isLiteral(halves.local());
      // A domain outside ASCII has two spellings, and is left to the patterns themselves.
      if (Glob.isLiteral(halves.domain()) && Text.isAscii(halves.domain())) {
        keys.add((localIsLiteral ? halves.local() : "") + "@" + halves.domain());
      } else if (localIsLiteral) {
        keys.add(halves.local());
      } else {
        return null;
      }
    }
    return keys;
  }

  public boolean matches(NormalizedAddress address) {
    return firstMatch(address) != null;
  }

  /** The items as written, a list file by its absolute path. */
  public List<String> items() {
    return items;
  }

  /** The items in quotes for a message, a list file by its name alone. */
  public String summary() {
    List<String> shown = new ArrayList<>();
    for (String item : items) {
      shown.add(item.startsWith("/") ? ".../" + item.substring(item.lastIndexOf('/') + 1) : item);
    }
    return Text.quoted(String.join("; ", shown));
  }

  /** The number of entries, those in list files included. */
  public int size() {
    return size;
  }

  public boolean isEmpty() {
    return size == 0;
  }

  public boolean matchesEverything() {
    for (PatternIndex part : parts) {
      if (part.matchesEverything()) {
        return true;
      }
    }
    return false;
  }

  /** True if this list surely matches whatever the other does; false if that cannot be told. */
  public boolean covers(PatternList other) {
    if (matchesEverything()) {
      return true;
    }
    Set<String> same = kind == other.kind ? new HashSet<>(items) : Set.of();
    for (String item : other.items) {
      if (!same.contains(item) && !coversPattern(other.kind, item)) {
        return false;
      }
    }
    return true;
  }

  private boolean coversPattern(ListKind otherKind, String item) {
    if (item.startsWith("~") || item.startsWith("/")) {
      return false;
    }
    AddressPattern halves = AddressPattern.of(otherKind, item);
    boolean anyLocal = !Glob.isLiteral(halves.local());
    boolean anyDomain = !Glob.isLiteral(halves.domain());
    // No pattern spells a control character, so only a star can match two of them.
    String anything = "\0\0";
    MatchedEntry matched =
        firstMatch(
            new NormalizedAddress(
                new Address(
                    anyLocal ? anything : halves.local(), anyDomain ? anything : halves.domain())));
    return matched != null
        && ((!anyLocal && !anyDomain)
            || matched.pattern().chars().noneMatch(c -> "~?[".indexOf(c) >= 0));
  }
}
