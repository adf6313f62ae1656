package org.masqroute.internal.queue.ladder;

import java.util.List;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.queue.deciding.Plan;

/** What happens to a mail on the ladder next. */
sealed interface NextStep {
  /** It has room on one route: several bookings only for the domains of a direct route. */
  record Go(Plan plan, List<Booked> groups) implements NextStep {}

  /** It has to stand in line for the plan's first group. */
  record Wait(Plan plan, RouteBookings limits, RouteBookings.Demand demand) implements NextStep {
    RecipientGroup group() {
      return plan.groups().get(0);
    }
  }

  /** No route is left to try in this pass. */
  record End(Plan plan) implements NextStep {}

  /** The operator has removed it. */
  record Drop() implements NextStep {}

  record Booked(RecipientGroup group, RouteBookings.Booking booking) {}
}
