package org.masqroute.internal.engine;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RecipientState;
import org.masqroute.internal.delivery.RouteWalk;
import org.masqroute.internal.queue.Job;
import org.masqroute.internal.queue.MailState;
import org.masqroute.internal.queue.Removals;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/** Finds a mail's next step from the current routes. It passes paused routes and never waits. */
final class Planner {
  /** How many domains of a direct route one mail contacts at once. */
  private static final int DOMAINS_AT_ONCE = 16;

  private final Switchboard switchboard;
  private final Removals removals;
  private final Alarm alarm;
  private final boolean deliversLocally;

  /** Which destinations the calling thread can afford to deliver to. */
  enum Reach {
    ANY,
    QUICK,
    NONE
  }

  Planner(Switchboard switchboard, Removals removals, Alarm alarm, boolean deliversLocally) {
    this.switchboard = switchboard;
    this.removals = removals;
    this.alarm = alarm;
    this.deliversLocally = deliversLocally;
  }

  Step plan(Job job, Reach reach) {
    if (removals.wants(job)) {
      return new Step.Drop();
    }
    Routing routing = switchboard.routing();
    RouteWalk walk = walk(job, routing);
    List<RecipientGroup> legs = walk.legs();
    while (passOver(job, routing, walk, legs)) {
      legs = walk.legs();
    }
    if (legs.isEmpty()) {
      return new Step.End(routing, walk);
    }
    List<Step.Booking> bookings = book(job, routing, legs, alarm.isClosing() ? Reach.NONE : reach);
    return bookings.isEmpty()
        ? new Step.Wait(routing, walk, legs.get(0), demand(job, legs.get(0)))
        : new Step.Go(routing, walk, bookings);
  }

  /** Enters a leg's verdicts into the walk, the job, the log and the counts. */
  static void record(
      Job job, Station station, RouteWalk walk, RecipientGroup leg, List<Verdict> verdicts) {
    walk.record(leg, verdicts);
    List<RecipientState> members = walk.members(leg);
    for (int i = 0; i < members.size(); i++) {
      if (verdicts.get(i).trouble() != Trouble.NOT_TRIED) {
        station.tally().count(verdicts.get(i).outcome());
        OutcomeLog.verdict(job.state(), members.get(i));
      }
    }
    job.update(job.state().with(walk.undelivered()));
  }

  private RouteWalk walk(Job job, Routing routing) {
    MailState state = job.state();
    if (state.basis().files() != routing.basis().files()) {
      // What the old files said of a route is no reason to pass over the new one.
      state = state.newPass(routing.basis(), System.currentTimeMillis());
      job.update(state);
    }
    return new RouteWalk(
        routing.routes(),
        routing.connection(),
        deliversLocally,
        state.sender(),
        job.message().headers(),
        state.addressees());
  }

  /** Settles the legs whose verdict is known without trying. True if there were any. */
  private static boolean passOver(
      Job job, Routing routing, RouteWalk walk, List<RecipientGroup> legs) {
    boolean any = false;
    for (RecipientGroup leg : legs) {
      Station station = routing.station(leg);
      Verdict known = job.fault();
      Gate.Pause pause = station.gate().pause(leg.domain());
      if (known == null && pause != null) {
        known = paused(pause);
        walk.metPause(pause.until());
      }
      if (known != null) {
        record(job, station, walk, leg, Collections.nCopies(leg.members().size(), known));
        any = true;
      }
    }
    return any;
  }

  private static Verdict paused(Gate.Pause pause) {
    Verdict cause = pause.cause();
    return new Verdict(
        cause.outcome(),
        cause.trouble(),
        cause.status(),
        "the route is paused: " + cause.reason(),
        cause.reply(),
        cause.relay(),
        false);
  }

  private static Gate.Demand demand(Job job, RecipientGroup leg) {
    return new Gate.Demand(
        leg.domain(), leg.members().size(), job.state().timeline().isFirstPass());
  }

  /** The first route with room, so that no recipient waits for another's route. */
  private static List<Step.Booking> book(
      Job job, Routing routing, List<RecipientGroup> legs, Reach reach) {
    List<Step.Booking> bookings = new ArrayList<>();
    for (RecipientGroup leg : reach == Reach.NONE ? List.<RecipientGroup>of() : legs) {
      if (bookings.size() == DOMAINS_AT_ONCE) {
        break;
      }
      Gate gate = routing.station(leg).gate();
      if ((bookings.isEmpty() || bookings.get(0).leg().routeName().equals(leg.routeName()))
          && (reach == Reach.ANY || gate.isQuick(leg.domain()))) {
        Gate.Place place = gate.enter(demand(job, leg));
        if (place != null) {
          bookings.add(new Step.Booking(leg, place));
        }
      }
    }
    return bookings;
  }
}
