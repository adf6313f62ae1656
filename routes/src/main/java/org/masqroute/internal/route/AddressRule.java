package org.masqroute.internal.route;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Place;
import org.masqroute.internal.config.pattern.Candidate;
import org.masqroute.internal.config.pattern.Hit;
import org.masqroute.internal.config.pattern.PatternList;
import org.masqroute.internal.mail.Text;

/**
 * How a route rewrites the addresses in one place: the envelope, or one header.
 *
 * @param maps asked in order; none is empty
 * @param domain for an address that no map matches
 */
record AddressRule(List<NamedMap> maps, @Nullable NewDomain domain) {
  static final AddressRule NONE = new AddressRule(List.of(), null);

  record NamedMap(String key, PatternList entries, Place place) {}

  record NewDomain(String key, String name, Place place) {}

  /** The entry that applies, and the key it is under. */
  record Match(String key, Hit hit) {
    Reason reason() {
      return new Reason(hit.place(), key + " " + Text.quoted(hit.pattern()));
    }
  }

  boolean isEmpty() {
    return maps.isEmpty() && domain == null;
  }

  @Nullable Match firstMatch(Candidate address) {
    for (NamedMap map : maps) {
      Hit hit = map.entries().firstMatch(address);
      if (hit != null) {
        return new Match(map.key(), hit);
      }
    }
    return null;
  }
}
