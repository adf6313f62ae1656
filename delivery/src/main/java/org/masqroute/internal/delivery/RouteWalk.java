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
 * Decides which route each recipient of one mail tries next, and records the verdicts. It does no
 * I/O, and all its progress is in the recipients' states, so that a pass through the routes can go
 * on after a wait or a crash.
 */
public final class RouteWalk {
  private final RouteSet routes;
  private final @Nullable String connection;
  private final boolean deliversLocally;
  private final Address sender;
  private final Submission submission;
  private final List<RecipientState> recipients;
  private long pauseEnd = Long.MAX_VALUE;

  private record Destination(@Nullable Route route, String domain) {}

  public RouteWalk(
      RouteSet routes,
      @Nullable String connection,
      boolean deliversLocally,
      Address sender,
      HeaderBlock headers,
      List<RecipientState> recipients) {
    this.routes = routes;
    this.connection = connection;
    this.deliversLocally = deliversLocally;
    this.sender = sender;
    this.submission = new Submission(sender, headers, routes.hostName());
    this.recipients = new ArrayList<>(recipients);
  }

  public List<RecipientState> addressees() {
    return List.copyOf(recipients);
  }

  /** Those whom a queue must still remember. */
  public List<RecipientState> undelivered() {
    return recipients.stream().filter(state -> !state.is(Outcome.DELIVERED)).toList();
  }

  public List<RecipientState> members(RecipientGroup group) {
    return group.members().stream().map(recipients::get).toList();
  }

  /** The next step of each open recipient, earliest route first. Empty at the end of the pass. */
  public List<RecipientGroup> legs() {
    Map<Destination, RecipientGroup> groups = new LinkedHashMap<>();
    Map<String, Integer> ranks = new HashMap<>();
    for (int position = 0; position < recipients.size(); position++) {
      Destination next = next(recipients.get(position), ranks);
      if (next != null) {
        groups
            .computeIfAbsent(
                next, to -> new RecipientGroup(to.route(), to.domain(), new ArrayList<>()))
            .members()
            .add(position);
      }
    }
    List<RecipientGroup> ordered = new ArrayList<>(groups.values());
    ordered.sort(Comparator.comparingInt(group -> ranks.getOrDefault(group.routeName(), -1)));
    return ordered;
  }

  private @Nullable Destination next(RecipientState state, Map<String, Integer> ranks) {
    if (state.isClosed() || state.stopped()) {
      return null;
    }
    Address address = state.address();
    if (routes.isLocal(address)) {
      return deliversLocally ? new Destination(null, "") : null;
    }
    List<Route> candidates = routes.routesFor(address, connection);
    for (int rank = 0; rank < candidates.size(); rank++) {
      Route route = candidates.get(rank);
      if (!state.tried().contains(route.name()) && route.accepts(submission, address)) {
        ranks.putIfAbsent(route.name(), rank);
        return new Destination(
            route, route.isDirect() ? address.domain().toLowerCase(Locale.ROOT) : "");
      }
    }
    return null;
  }

  /** Takes the group's verdicts, in the order of its members. One that was not tried stays put. */
  public void record(RecipientGroup group, List<Verdict> verdicts) {
    Route route = group.route();
    for (int i = 0; i < verdicts.size(); i++) {
      Verdict verdict = verdicts.get(i);
      if (verdict.trouble() != Trouble.NOT_TRIED) {
        int position = group.members().get(i);
        RecipientState state = recipients.get(position);
        boolean last = route == null || route.lastRouteFor(sender, state.address());
        recipients.set(position, state.takenBy(group.routeName(), last, verdict));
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
  public boolean waitsForConnection(RecipientState state) {
    Address address = state.address();
    return state.tried().isEmpty()
        && routes.connectionNames().stream()
            .flatMap(name -> routes.routesFor(address, name).stream())
            .anyMatch(route -> route.accepts(submission, address));
  }

  /** The verdict for a recipient whom no route took. */
  public Verdict unrouted(RecipientState state) {
    if (routes.isLocal(state.address())) {
      return Verdict.unrouted("the domain is one of local_hosts, and local mail takes no route");
    }
    if (waitsForConnection(state)) {
      return Verdict.unrouted(
          connection == null
              ? "waiting for a connection"
              : "waiting for a connection other than " + connection);
    }
    return Verdict.unrouted("no route takes this mail");
  }
}
