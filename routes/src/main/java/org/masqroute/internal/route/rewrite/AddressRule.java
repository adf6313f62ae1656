package org.masqroute.internal.route.rewrite;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.pattern.MatchedEntry;
import org.masqroute.internal.config.pattern.NormalizedAddress;
import org.masqroute.internal.config.pattern.PatternList;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.condition.Reason;

/**
 * How a route rewrites the addresses in one place: the envelope, or one header.
 *
 * @param maps asked in order; none is empty
 * @param domain for an address that no map matches
 */
public record AddressRule(List<NamedMap> maps, @Nullable NewDomain domain) {
  static final AddressRule NONE = new AddressRule(List.of(), null);

  public record NamedMap(String key, PatternList entries, Location location) {}

  public record NewDomain(String key, String name, Location location) {}

  /** The entry that applies, and the key it is under. */
  record Match(String key, MatchedEntry matched) {
    Reason reason() {
      return new Reason(matched.location(), key + " " + Text.quoted(matched.pattern()));
    }
  }

  boolean isEmpty() {
    return maps.isEmpty() && domain == null;
  }

  @Nullable Match firstMatch(NormalizedAddress address) {
    for (NamedMap map : maps) {
      MatchedEntry matched = map.entries().firstMatch(address);
      if (matched != null) {
        return new Match(map.key(), matched);
      }
    }
    return null;
  }

  /** The entry for the null sender, which only the envelope's own map can have. */
  @Nullable Match nullSenderMatch() {
    for (NamedMap map : maps) {
      MatchedEntry entry =
          map.key().equals(RewritingReader.RETURN_PATH) ? map.entries().literalEntry("<>") : null;
      if (entry != null) {
        return new Match(map.key(), entry);
      }
    }
    return null;
  }
}
