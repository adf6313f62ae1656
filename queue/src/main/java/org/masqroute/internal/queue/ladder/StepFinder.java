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

/**
 * Finds a mail's next step: it asks the planner where the recipients go, and books room there if
 * there is any. It never waits.
 */
final class StepFinder {
  /** A mail with up to so many destinations is sent to one route at a time. */
  private static final int FEW_DESTINATIONS = 16;

  private static final int MOST_AT_ONCE = 128;

  private final CurrentRouting current;
  private final Planner planner;
  private final Removals removals;
  private final Wakeups wakeups;
  private final Map<String, RouteBookings> bookings = new ConcurrentHashMap<>();

  /** Which destinations the calling thread has the time to deliver to. */
  enum MaySend {
    ANYWHERE,
    /** Only to destinations that have just been answering promptly. */
    IF_QUICK,
    NOWHERE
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
    return removals.isRequested(mail);
  }

  NextStep find(LadderMail mail, MaySend maySend) {
    if (isToBeRemoved(mail)) {
      return new NextStep.Remove();
    }
    if (!mail.reserveHeaderMemory()) {
      return new NextStep.WaitForMemory();
    }
    Plan plan = planner.plan(mail);
    if (plan.groups().isEmpty()) {
      return new NextStep.EndPass(plan);
    }
    if (maySend != MaySend.NOWHERE && !wakeups.isClosing()) {
      List<NextStep.Booked> booked = book(mail, plan, maySend);
      if (!booked.isEmpty()) {
        return new NextStep.Send(plan, booked);
      }
    }
    List<NextStep.Request> all =
        plan.groups().stream().map(group -> request(mail, plan, group)).toList();
    NextStep.Request first = all.stream().filter(r -> !r.isSlow()).findFirst().orElse(all.get(0));
    return new NextStep.WaitForRoom(plan, first, all);
  }

  private NextStep.Request request(LadderMail mail, Plan plan, RecipientGroup group) {
    ActiveRoute route = plan.routing().route(group);
    return new NextStep.Request(
        group,
        bookings.compute(
            route.name(),
            (name, known) ->
                known != null && known.isOf(route.limits())
                    ? known
                    : new RouteBookings(route.limits(), route.pauses())),
        new RouteBookings.Demand(
            group.domain(), group.members().size(), mail.state().times().isFirstPass()));
  }

  /**
   * Books the first route that has room, so that no recipient waits for another's route. Each step
   * ends with a write of the whole mail, so a mail with many destinations books a quarter of them,
   * on any routes: its work then grows with their number and not with the square of it.
   */
  private List<NextStep.Booked> book(LadderMail mail, Plan plan, MaySend maySend) {
    int destinations = plan.groups().size();
    boolean oneRoute = destinations <= FEW_DESTINATIONS;
    int most = Math.min(MOST_AT_ONCE, Math.max(FEW_DESTINATIONS, destinations / 4));
    List<NextStep.Booked> quick = new ArrayList<>();
    List<NextStep.Booked> others = new ArrayList<>();
    String firstRoute = null;
    for (RecipientGroup group : plan.groups()) {
      if (quick.size() + others.size() == most) {
        break;
      }
      boolean isQuick = plan.routing().route(group).limits().isQuick(group.domain());
      if ((!oneRoute || firstRoute == null || firstRoute.equals(group.routeName()))
          && (isQuick || maySend == MaySend.ANYWHERE)) {
        NextStep.Request request = request(mail, plan, group);
        RouteBookings.Booking booking = request.route().bookNow(request.demand());
        if (booking != null) {
          firstRoute = group.routeName();
          (isQuick ? quick : others).add(new NextStep.Booked(group, booking));
        }
      }
    }
    if (oneRoute && !quick.isEmpty()) {
      // Outcomes are stored when all attempts of the step have ended, and the others may hang.
      others.forEach(booked -> booked.booking().leave());
      return quick;
    }
    quick.addAll(others);
    return quick;
  }
}
