package org.masqroute.internal.queue.scheduler;

import org.masqroute.internal.queue.deciding.Plan;
import org.masqroute.internal.queue.jobs.Destination;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.routing.RouteLimits;

/**
 * Room for one job at a destination.
 *
 * @param rateRow the row that counts the job against {@code rate_limit}; 0 if there is none
 */
record Booking(
    ActiveRoute route, Destination destination, RouteLimits.Permit permit, long rateRow) {
  /** A reload between booking and planning may have sent the job elsewhere, or added a limit. */
  boolean isFor(Plan plan) {
    return plan.groups().size() == 1
        && destination.equals(Destination.of(plan.groups().get(0)))
        && plan.routing().route(plan.groups().get(0)).limits() == route.limits()
        && (rateRow != 0 || route.limits().configured().rate() == null);
  }
}
