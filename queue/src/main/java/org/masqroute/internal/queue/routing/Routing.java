package org.masqroute.internal.queue.routing;

import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.queue.state.MailState;
import org.masqroute.internal.route.RouteSet;

/**
 * The routes and the link at one moment. It never changes: a reload or a new link makes another.
 *
 * @param link masqmail's connection name; null when offline
 * @param active each route by its name
 */
public record Routing(RouteSet routes, @Nullable String link, Map<String, ActiveRoute> active) {
  public ActiveRoute route(RecipientGroup group) {
    return Objects.requireNonNull(active.get(group.routeName()));
  }

  public MailState.Basis basis() {
    return new MailState.Basis(routes.fingerprint().hashCode(), link);
  }
}
