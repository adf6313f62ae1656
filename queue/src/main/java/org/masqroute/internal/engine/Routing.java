package org.masqroute.internal.engine;

import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.queue.MailState;
import org.masqroute.internal.route.RouteSet;

/** The routes, their stations and the connection at one moment. */
record Routing(RouteSet routes, @Nullable String connection, Map<String, Station> stations) {
  Station station(RecipientGroup leg) {
    return Objects.requireNonNull(stations.get(leg.routeName()));
  }

  MailState.Basis basis() {
    return new MailState.Basis(routes.fingerprint().hashCode(), connection);
  }
}
