package org.masqroute.internal.delivery;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.Route;

/**
 * The recipients that go to one destination next.
 *
 * @param route null for mail to {@code local_hosts}
 * @param domain the recipients' domain on a direct route, a word for an alias's command or Maildir,
 *     else empty
 * @param members positions in the walk's list of recipients
 */
public record RecipientGroup(@Nullable Route route, String domain, List<Integer> members) {
  /** Stands where a route's name would for local mail. */
  public static final String LOCAL = "local_hosts";

  public String routeName() {
    return route == null ? LOCAL : route.name();
  }
}
