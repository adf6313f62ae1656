package org.masqroute.internal.queue.ladder;

import java.util.List;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.queue.deciding.Plan;

/** What happens next to a mail that has been taken from a queue or the spool. */
sealed interface NextStep {
  /** Room is booked for these groups of recipients, which are attempted side by side. */
  record Send(Plan plan, List<Booked> groups) implements NextStep {}

  /**
   * None of its destinations has room.
   *
   * @param first the one that it stands in line for
   * @param all one for each group of the plan; room for any of them lets the mail go on
   */
  record WaitForRoom(Plan plan, Request first, List<Request> all) implements NextStep {}

  /** Its header block does not fit into memory beside those of the mails that are being sent. */
  record WaitForMemory() implements NextStep {}

  /** No route is left to try in this pass. */
  record EndPass(Plan plan) implements NextStep {}

  /** The operator has removed it. */
  record Remove() implements NextStep {}

  /** A group of recipients, and what it asks of its route. */
  record Request(RecipientGroup group, RouteBookings route, RouteBookings.Demand demand) {
    boolean hasRoom() {
      return route.hasRoom(demand);
    }

    boolean isSlow() {
      return route.isSlow(demand);
    }
  }

  record Booked(RecipientGroup group, RouteBookings.Booking booking) {}
}
