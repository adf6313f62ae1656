package org.masqroute.internal.config.pattern;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.mail.Address;

/**
 * The entries that one file gives to a list. Literal addresses, local parts and domains are found
 * by hashing. Other patterns are tried in order, but only those that stand before the first literal
 * hit, so the first match wins.
 */
final class PatternIndex {
  private record Wildcard(
      int order, Predicate<NormalizedAddress> test, String pattern, String replacement, int line) {}

  private final ListKind kind;
  private final String file;
  private final LiteralTable literals = new LiteralTable();
  private final List<Wildcard> wildcards = new ArrayList<>(0);
  private boolean wholeAddresses;
  private boolean localParts;
  private boolean domains;
  private boolean everything;
  private int size;

  PatternIndex(ListKind kind, String file) {
    this.kind = kind;
    this.file = file;
  }

  int size() {
    return size;
  }

  boolean matchesEverything() {
    return everything;
  }

  /** Throws IllegalArgumentException for a regular expression that cannot be used. */
  void add(String pattern, String replacement, int line) {
    size++;
    if (pattern.startsWith("~") && kind.takesRegex()) {
      Regex regex =
          new Regex(NormalizedAddress.composed(pattern.substring(1)), kind != ListKind.ADDRESSES);
      Predicate<String> found = regex::isFoundIn;
      Predicate<NormalizedAddress> test =
          kind == ListKind.DOMAINS
              ? address -> address.hasDomain(found)
              : kind == ListKind.LOGINS
                  ? login -> found.test(login.local)
                  : address -> address.isFoundBy(regex);
      wildcards.add(new Wildcard(literals.end(), test, pattern, replacement, line));
    } else if (kind == ListKind.LOCAL_PARTS) {
      localParts = true;
      addLiteral(NormalizedAddress.composed(Address.unquote(pattern)), pattern, replacement, line);
    } else {
      AddressPattern halves = AddressPattern.of(kind, pattern);
      String key = keyOf(halves.local(), halves.domain());
      if (key != null) {
        addLiteral(key, pattern, replacement, line);
        return;
      }
      everything |= halves.local().equals("*") && halves.domain().equals("*");
      Glob local = new Glob(halves.local());
      Predicate<String> domain = new Glob(halves.domain())::matches;
      Predicate<NormalizedAddress> test =
          address -> address.hasDomain(domain) && local.matches(address.local);
      wildcards.add(new Wildcard(literals.end(), test, pattern, replacement, line));
    }
  }

  /** The key to hash the pattern under, or null if it has to be tried. */
  private @Nullable String keyOf(String local, String domain) {
    boolean literalLocal =
        Glob.isLiteral(local) && (kind == ListKind.LOGINS || local.indexOf('@') < 0);
    if (literalLocal && domain.equals("*")) {
      localParts = true;
      return local;
    } else if (literalLocal && Glob.isLiteral(domain)) {
      wholeAddresses = true;
      return local + "@" + NormalizedAddress.inAscii(domain);
    } else if (local.equals("*") && Glob.isLiteral(domain)) {
      domains = true;
      return domainKey(NormalizedAddress.inAscii(domain));
    }
    return null;
  }

  private String domainKey(String domain) {
    return kind == ListKind.DOMAINS ? domain : "*@" + domain;
  }

  private void addLiteral(String key, String pattern, String replacement, int line) {
    literals.add(
        key, line, kind == ListKind.MAP ? replacement : key.equals(pattern) ? "" : pattern);
  }

  @Nullable MatchedEntry firstMatch(NormalizedAddress address) {
    int entry = Integer.MAX_VALUE;
    // A quoted local part such as "a@b" must not find the entry for the address a@b.
    if (localParts
        && (kind == ListKind.LOCAL_PARTS
            || kind == ListKind.LOGINS
            || address.local.indexOf('@') < 0)) {
      entry = earlier(entry, address.local);
    }
    if (wholeAddresses) {
      entry = earlier(entry, address.whole);
    }
    if (domains) {
      entry = earlier(entry, domainKey(address.domain));
    }
    for (Wildcard wildcard : wildcards) {
      if (wildcard.order() > entry) {
        break;
      } else if (wildcard.test().test(address)) {
        return new MatchedEntry(
            wildcard.pattern(), wildcard.replacement(), new Location(file, wildcard.line()));
      }
    }
    return entry == Integer.MAX_VALUE ? null : literalAt(entry);
  }

  /** The entry whose pattern is exactly this text, whatever wildcards stand before it. */
  @Nullable MatchedEntry literal(String pattern) {
    int entry = literals.find(pattern);
    return entry == 0 ? null : literalAt(entry);
  }

  private MatchedEntry literalAt(int entry) {
    Location location = new Location(file, literals.line(entry));
    String value = literals.value(entry);
    return kind == ListKind.MAP || value.isEmpty()
        ? new MatchedEntry(literals.key(entry), value, location)
        : new MatchedEntry(value, "", location);
  }

  private int earlier(int entry, String key) {
    int found = literals.find(key);
    return found == 0 ? entry : Math.min(entry, found);
  }
}
