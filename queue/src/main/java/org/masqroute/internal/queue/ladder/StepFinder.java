package org.masqroute.internal.queue.ladder;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.queue.deciding.Plan;
import org.masqroute.internal.queue.deciding.Planner;
import org.masqroute.internal.queue.routing.ActiveRoute;
import org.masqroute.internal.queue.routing.CurrentRouting;
import org.masqroute.internal.queue.routing.Routing;

/** Turns the planner's plan for a mail into its next step, by booking room. It never waits. */
final class StepFinder {
  /** How many domains of a direct route one mail contacts at once. */
  private static final int DOMAINS_AT_ONCE = 16;

  private final CurrentRouting current;
  private final Planner planner;
  private final Removals removals;
  private final Wakeups wakeups;

  private final Map<String, RouteBookings> limits = new ConcurrentHashMap<>();

  /** Which destinations the calling thread can afford to deliver to. */
  enum Reach {
    ANY,
    QUICK,
    NONE
  }

  StepFinder(CurrentRouting current, Planner planner, Removals removals, Wakeups wakeups) {
    this.current = current;
    this.planner = planner;
    this.removals = removals;
    this.wakeups = wakeups;
  }

  Routing routing() {
    return current.routing();
  }

  boolean isToBeRemoved(LadderMail mail) {
    return removals.wants(mail);
  }

  NextStep find(LadderMail mail, Reach reach) {
    if (isToBeRemoved(mail)) {
      return new NextStep.Drop();
    }
    Plan plan = planner.plan(mail);
    if (plan.groups().isEmpty()) {
      return new NextStep.End(plan);
    }
    List<NextStep.Booked> booked = book(mail, plan, wakeups.isClosing() ? Reach.NONE : reach);
    RecipientGroup first = plan.groups().get(0);
    return booked.isEmpty()
        ? new NextStep.Wait(plan, limits(plan.routing().route(first)), demand(mail, first))
        : new NextStep.Go(plan, booked);
  }

  private RouteBookings limits(ActiveRoute route) {
    return limits.compute(
        route.name(),
        (name, known) ->
            known != null && known.isOf(route.limits())
                ? known
                : new RouteBookings(route.limits(), route.pauses()));
  }

  private static RouteBookings.Demand demand(LadderMail mail, RecipientGroup group) {
    return new RouteBookings.Demand(
        group.domain(), group.members().size(), mail.state().times().isFirstPass());
  }

  /** The first route with room, so that no recipient waits for another's route. */
  private List<NextStep.Booked> book(LadderMail mail, Plan plan, Reach reach) {
    List<NextStep.Booked> booked = new ArrayList<>();
    for (RecipientGroup group : reach == Reach.NONE ? List.<RecipientGroup>of() : plan.groups()) {
      if (booked.size() == DOMAINS_AT_ONCE) {
        break;
      }
      ActiveRoute route = plan.routing().route(group);
      if ((booked.isEmpty() || booked.get(0).group().routeName().equals(group.routeName()))
          && (reach == Reach.ANY || route.limits().isQuick(group.domain()))) {
        RouteBookings.Booking booking = limits(route).enter(demand(mail, group));
        if (booking != null) {
          booked.add(new NextStep.Booked(group, booking));
        }
      }
    }
    return booked;
  }
}
