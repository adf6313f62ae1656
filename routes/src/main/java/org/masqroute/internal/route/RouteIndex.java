package org.masqroute.internal.route;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.pattern.NormalizedAddress;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.condition.Condition;

/**
 * Finds, in one order of routes, those whose recipient lists could take an address. With a thousand
 * routes for a thousand domains, a recipient is then offered to one route and not to all of them.
 */
final class RouteIndex {
  private final Map<String, List<RouteSet.Ranked>> byKey = new HashMap<>();
  private final List<RouteSet.Ranked> always = new ArrayList<>();

  RouteIndex(List<Route> order) {
    for (int rank = 0; rank < order.size(); rank++) {
      RouteSet.Ranked ranked = new RouteSet.Ranked(order.get(rank), rank);
      Set<String> keys = keysOf(ranked.route());
      if (keys == null) {
        always.add(ranked);
      } else {
        keys.forEach(key -> byKey.computeIfAbsent(key, absent -> new ArrayList<>()).add(ranked));
      }
    }
  }

  /** Every allow list has to match, so any one of them will do. Null if none can be indexed. */
  private static @Nullable Set<String> keysOf(Route route) {
    return route instanceof FileRoute file
        ? file.conditions().stream()
            .filter(
                condition ->
                    !condition.denies() && condition.subject() == Condition.Subject.RECIPIENT)
            .map(condition -> condition.list().indexKeys())
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null)
        : null;
  }

  List<RouteSet.Ranked> routesThatMayTake(Address recipient) {
    if (byKey.isEmpty()) {
      return Collections.unmodifiableList(always);
    }
    Set<RouteSet.Ranked> found = new TreeSet<>(Comparator.comparingInt(RouteSet.Ranked::rank));
    found.addAll(always);
    for (String key : new NormalizedAddress(recipient).indexKeys()) {
      found.addAll(byKey.getOrDefault(key, List.of()));
    }
    return List.copyOf(found);
  }
}
