package org.masqroute.internal.engine;

import java.util.List;
import org.masqroute.internal.delivery.Gate;
import org.masqroute.internal.delivery.Leg;
import org.masqroute.internal.delivery.Walk;

/** What happens to a mail next. */
sealed interface Step {
  /** It has places on one route: several only for the domains of a direct route. */
  record Go(Routing routing, Walk walk, List<Booking> bookings) implements Step {}

  /** It has to stand in line. */
  record Wait(Routing routing, Walk walk, Leg leg, Gate.Demand demand) implements Step {
    Gate gate() {
      return routing.station(leg).gate();
    }
  }

  /** No route is left to try in this pass. */
  record End(Routing routing, Walk walk) implements Step {}

  /** The operator has removed it. */
  record Drop() implements Step {}

  record Booking(Leg leg, Gate.Place place) {}
}
