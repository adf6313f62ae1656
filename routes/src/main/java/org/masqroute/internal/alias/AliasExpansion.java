package org.masqroute.internal.alias;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;

/**
 * Follows an alias through other aliases to its final targets. Each alias is visited a single time
 * and without recursion, so neither loops nor long chains can make it run away. Aliases that name
 * each other are a fault only if no target lies behind them.
 */
final class AliasExpansion {
  private static final int MAX_NAMES_SHOWN = 10;

  /** An alias whose items are being followed. */
  private static final class Visit {
    final Address address;
    final AliasParser.Entry entry;

    /** Below {@code *}, a name without an alias is a mailbox, or nothing could ever end. */
    final boolean belowEveryOther;

    final List<Visit> namedBy = new ArrayList<>();
    @Nullable Visit firstNamed;
    boolean hasTarget;

    Visit(Address address, AliasParser.Entry entry, boolean belowEveryOther) {
      this.address = address;
      this.entry = entry;
      this.belowEveryOther = belowEveryOther;
    }
  }

  private final Map<String, AliasParser.Entry> entries;
  private final Predicate<Address> isLocal;
  private final Map<String, Visit> known = new HashMap<>();
  private final List<Visit> visits = new ArrayList<>();
  private final Map<String, AliasTarget> targets = new LinkedHashMap<>();

  AliasExpansion(Map<String, AliasParser.Entry> entries, Predicate<Address> isLocal) {
    this.entries = entries;
    this.isLocal = isLocal;
  }

  List<AliasTarget> of(Address recipient) {
    Visit first = visit(recipient, false);
    followAll();
    for (Visit visit : visits) {
      if (!visit.hasTarget
          && (visit.equals(first) || visit.namedBy.stream().anyMatch(other -> other.hasTarget))) {
        add(deadEnd(visit));
      }
    }
    return List.copyOf(targets.values());
  }

  /** The aliases of the whole file that lead to no target. */
  List<AliasTarget> deadEnds() {
    entries.keySet().forEach(name -> visit(new Address(name, ""), false));
    followAll();
    return visits.stream().filter(visit -> !visit.hasTarget).map(AliasExpansion::deadEnd).toList();
  }

  /** Null if the address has no alias. */
  private @Nullable Visit visit(Address address, boolean belowEveryOther) {
    AliasParser.Entry entry = entries.get(Aliases.fold(address.plainLocal()));
    if (entry == null && !belowEveryOther) {
      entry = entries.get(Aliases.EVERY_OTHER);
    }
    if (entry == null) {
      return null;
    }
    Visit fresh =
        new Visit(address, entry, belowEveryOther || entry.name().equals(Aliases.EVERY_OTHER));
    String key = fresh.belowEveryOther + AliasTarget.identityOf(address, true);
    if (known.putIfAbsent(key, fresh) == null) {
      visits.add(fresh);
    }
    return known.get(key);
  }

  private void followAll() {
    // The list grows meanwhile.
    for (int i = 0; i < visits.size(); i++) {
      Visit visit = visits.get(i);
      visit.entry.items().forEach(item -> follow(visit, item));
    }
    Deque<Visit> reached = new ArrayDeque<>(visits.stream().filter(v -> v.hasTarget).toList());
    while (!reached.isEmpty()) {
      for (Visit other : reached.pop().namedBy) {
        if (!other.hasTarget) {
          other.hasTarget = true;
          reached.push(other);
        }
      }
    }
  }

  private void follow(Visit from, AliasItem item) {
    switch (item.kind()) {
      case COMMAND -> end(from, item, AliasTarget.Kind.COMMAND, from.address, item.text());
      case MAILDIR -> end(from, item, AliasTarget.Kind.MAILDIR, from.address, item.text());
      case DISCARD -> end(from, item, AliasTarget.Kind.DISCARD, from.address, item.text());
      default -> followAddress(from, item);
    }
  }

  private void followAddress(Visit from, AliasItem item) {
    // A bare name keeps the domain, which is known to be local; host_name need not be.
    Address address = Address.parse(item.text(), from.address.domain());
    if (!isLocal.test(address)) {
      end(from, item, AliasTarget.Kind.FORWARD, address, address.toString());
      return;
    }
    boolean namesItself = Aliases.fold(address.plainLocal()).equals(from.entry.name());
    Visit next =
        namesItself || item.kind() == AliasItem.Kind.UNEXPANDED
            ? null
            : visit(address, from.belowEveryOther);
    if (next == null) {
      end(from, item, AliasTarget.Kind.MAILBOX, address, address.toString());
    } else {
      next.namedBy.add(from);
      from.firstNamed = from.firstNamed == null ? next : from.firstNamed;
    }
  }

  private void end(Visit from, AliasItem item, AliasTarget.Kind kind, Address to, String text) {
    from.hasTarget = true;
    add(new AliasTarget(kind, to, from.address, text, item.location()));
  }

  private void add(AliasTarget target) {
    targets.putIfAbsent(target.identity(), target);
  }

  private static AliasTarget deadEnd(Visit start) {
    Set<Visit> seen = new LinkedHashSet<>();
    Visit at = start;
    while (at.firstNamed != null && seen.size() < MAX_NAMES_SHOWN && seen.add(at)) {
      at = at.firstNamed;
    }
    List<String> names = new ArrayList<>();
    seen.forEach(visit -> names.add(visit.entry.name()));
    names.add(seen.contains(at) ? at.entry.name() : "...");
    boolean loop = at.firstNamed != null;
    return new AliasTarget(
        loop ? AliasTarget.Kind.LOOP : AliasTarget.Kind.EMPTY,
        start.address,
        start.address,
        loop ? String.join(" -> ", names) : at.entry.name(),
        start.entry.location());
  }
}
