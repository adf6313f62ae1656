package org.masqroute.internal.delivery;

import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.condition.Submission;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * One mail's pass through the routes: who goes where next, and what a verdict leaves open. It does
 * no I/O, and all its progress is in the addressees, so a pass can go on after a queue or a crash.
 */
public final class RouteWalk {
  private final RouteSet routes;
  private final @Nullable String connection;
  private final boolean deliversLocally;
  private final Address sender;
  private final Submission submission;
  private final List<RecipientState> addressees;
  private long pauseEnd = Long.MAX_VALUE;

  private record Destination(@Nullable Route route, String domain) {}

  public RouteWalk(
      RouteSet routes,
      @Nullable String connection,
      boolean deliversLocally,
      Address sender,
      HeaderBlock headers,
      List<RecipientState> addressees) {
    this.routes = routes;
    this.connection = connection;
    this.deliversLocally = deliversLocally;
    this.sender = sender;
    this.submission = new Submission(sender, headers, routes.hostName());
    this.addressees = new ArrayList<>(addressees);
  }

  public List<RecipientState> addressees() {
    return List.copyOf(addressees);
  }

  /** Those whom a queue must still remember. */
  public List<RecipientState> undelivered() {
    return addressees.stream().filter(addressee -> !addressee.is(Outcome.DELIVERED)).toList();
  }

  public List<RecipientState> members(RecipientGroup leg) {
    return leg.members().stream().map(addressees::get).toList();
  }

  /** The next step of each open recipient, earliest route first. Empty at the end of the pass. */
  public List<RecipientGroup> legs() {
    Map<Destination, RecipientGroup> legs = new LinkedHashMap<>();
    Map<String, Integer> ranks = new HashMap<>();
    for (int position = 0; position < addressees.size(); position++) {
      Destination next = next(addressees.get(position), ranks);
      if (next != null) {
        legs.computeIfAbsent(
                next, to -> new RecipientGroup(to.route(), to.domain(), new ArrayList<>()))
            .members()
            .add(position);
      }
    }
    List<RecipientGroup> ordered = new ArrayList<>(legs.values());
    ordered.sort(Comparator.comparingInt(leg -> ranks.getOrDefault(leg.routeName(), -1)));
    return ordered;
  }

  private @Nullable Destination next(RecipientState addressee, Map<String, Integer> ranks) {
    if (addressee.isClosed() || addressee.stopped()) {
      return null;
    }
    Address address = addressee.address();
    if (routes.isLocal(address)) {
      return deliversLocally ? new Destination(null, "") : null;
    }
    List<Route> candidates = routes.routesFor(address, connection);
    for (int rank = 0; rank < candidates.size(); rank++) {
      Route route = candidates.get(rank);
      if (!addressee.tried().contains(route.name()) && route.accepts(submission, address)) {
        ranks.putIfAbsent(route.name(), rank);
        return new Destination(
            route, route.isDirect() ? address.domain().toLowerCase(Locale.ROOT) : "");
      }
    }
    return null;
  }

  /** Takes the leg's verdicts, in the order of its members. One that was not tried stays put. */
  public void record(RecipientGroup leg, List<Verdict> verdicts) {
    Route route = leg.route();
    for (int i = 0; i < verdicts.size(); i++) {
      Verdict verdict = verdicts.get(i);
      if (verdict.trouble() != Trouble.NOT_TRIED) {
        int position = leg.members().get(i);
        RecipientState addressee = addressees.get(position);
        boolean last = route == null || route.lastRouteFor(sender, addressee.address());
        addressees.set(position, addressee.takenBy(leg.routeName(), last, verdict));
      }
    }
  }

  /** Notes that a route was passed over, untried, because it is paused until then. */
  public void metPause(Instant until) {
    pauseEnd = Math.min(pauseEnd, until.toEpochMilli());
  }

  public long pauseEnd() {
    return pauseEnd;
  }

  /** Whether a route of another connection would take this recipient, whom none took now. */
  public boolean waitsForConnection(RecipientState addressee) {
    Address address = addressee.address();
    return addressee.tried().isEmpty()
        && routes.connectionNames().stream()
            .flatMap(name -> routes.routesFor(address, name).stream())
            .anyMatch(route -> route.accepts(submission, address));
  }

  /** The verdict for a recipient whom no route took. */
  public Verdict unrouted(RecipientState addressee) {
    if (routes.isLocal(addressee.address())) {
      return Verdict.unrouted("the domain is one of local_hosts, and local mail takes no route");
    }
    if (waitsForConnection(addressee)) {
      return Verdict.unrouted(
          connection == null
              ? "waiting for a connection"
              : "waiting for a connection other than " + connection);
    }
    return Verdict.unrouted("no route takes this mail");
  }
}
