package org.masqroute.internal.engine;

import java.util.List;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RouteWalk;

/** What happens to a mail next. */
sealed interface Step {
  /** It has places on one route: several only for the domains of a direct route. */
  record Go(Routing routing, RouteWalk walk, List<Booking> bookings) implements Step {}

  /** It has to stand in line. */
  record Wait(Routing routing, RouteWalk walk, RecipientGroup leg, Gate.Demand demand)
      implements Step {
    Gate gate() {
      return routing.station(leg).gate();
    }
  }

  /** No route is left to try in this pass. */
  record End(Routing routing, RouteWalk walk) implements Step {}

  /** The operator has removed it. */
  record Drop() implements Step {}

  record Booking(RecipientGroup leg, Gate.Place place) {}
}
