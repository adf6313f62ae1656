package org.masqroute.internal.delivery;

import java.time.Instant;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.ReportRouting;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.condition.Reason;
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

  private final Submission submission;
  private final List<RecipientState> recipients;
  // By position. A recipient's next route is chosen when it is first needed, and after each
  // verdict.
  private final List<@Nullable NextRoute> nextRoutes;
  private final BitSet chosen = new BitSet();
  private long pauseEnd = Long.MAX_VALUE;
  private @Nullable Route only;

  private record Destination(@Nullable Route route, String domain) {}

  private record NextRoute(Destination destination, int rank) {}

  /** The walk of a mail that came without a login. */
  public RouteWalk(
      RouteSet routes,
      @Nullable String connection,
      boolean deliversLocally,
      Address sender,
      HeaderBlock headers,
      List<RecipientState> recipients) {
    this(routes, connection, deliversLocally, sender, null, headers, recipients);
  }

  /** {@code user} is the name with which the SMTP client logged in; null or empty if it did not. */
  public RouteWalk(
      RouteSet routes,
      @Nullable String connection,
      boolean deliversLocally,
      Address sender,
      @Nullable String user,
      HeaderBlock headers,
      List<RecipientState> recipients) {
    this.routes = routes;
    this.connection = connection;
    this.deliversLocally = deliversLocally;

    this.submission = new Submission(sender, headers, routes.hostName(), user);
    this.recipients = new ArrayList<>(recipients);
    this.nextRoutes = new ArrayList<>(Collections.nCopies(recipients.size(), null));
  }

  /**
   * Before the first step: all recipients but local ones go by this route alone, whatever its
   * conditions say.
   */
  public void useOnly(Route route) {
    only = route;
  }

  public boolean usesOnlyOneRoute() {
    return only != null;
  }

  /** The lines of the route's file that let the recipient in. */
  public List<String> decidingLines(Route route, RecipientState state) {
    if (only != null) {
      return List.of("the operator chose this route, passing over its conditions");
    }
    List<Reason> reasons = new ArrayList<>();
    route.accepts(offered(state), state.address(), reasons);
    return reasons.stream().map(Reason::describe).toList();
  }

  public List<RecipientState> recipients() {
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
  public List<RecipientGroup> nextGroups() {
    Map<Destination, RecipientGroup> groups = new LinkedHashMap<>();
    Map<String, Integer> ranks = new HashMap<>();
    for (int position = 0; position < recipients.size(); position++) {
      if (!chosen.get(position)) {
        nextRoutes.set(position, next(recipients.get(position)));
        chosen.set(position);
      }
      NextRoute next = nextRoutes.get(position);
      if (next != null) {
        RecipientGroup group =
            groups.computeIfAbsent(
                next.destination(),
                to -> new RecipientGroup(to.route(), to.domain(), new ArrayList<>()));
        group.members().add(position);
        ranks.putIfAbsent(group.routeName(), next.rank());
      }
    }
    List<RecipientGroup> ordered = new ArrayList<>(groups.values());
    ordered.sort(Comparator.comparingInt(group -> ranks.getOrDefault(group.routeName(), -1)));
    return ordered;
  }

  private @Nullable NextRoute next(RecipientState state) {
    if (state.isClosed() || state.stopped()) {
      return null;
    }
    Address address = state.address();
    String aliasTarget = state.recipient().aliasTarget();
    if (aliasTarget != null) {
      // A destination of its own, so that a command that hangs holds up no other local mail.
      return new NextRoute(new Destination(null, "alias-" + aliasTarget), -1);
    } else if (routes.isLocal(address)) {
      return deliversLocally ? new NextRoute(new Destination(null, ""), -1) : null;
    }
    if (only != null) {
      return stepTo(only, address, 0);
    }
    Submission offered = offered(state);
    for (RouteSet.Ranked candidate : routes.routesThatMayTake(address, connection)) {
      Route route = candidate.route();
      if (!state.tried().contains(route.name()) && route.accepts(offered, address)) {
        return stepTo(route, address, candidate.rank());
      }
    }
    return null;
  }

  private static NextRoute stepTo(Route route, Address address, int rank) {
    String domain = route.isDirect() ? address.domain().toLowerCase(Locale.ROOT) : "";
    return new NextRoute(new Destination(route, domain), rank);
  }

  private Submission offered(RecipientState state) {
    return Objects.requireNonNullElse(offeredOrNull(state), submission);
  }

  private @Nullable Submission offeredOrNull(RecipientState state) {
    return ReportRouting.offered(routes, submission, state.address(), state.recipient().names());
  }

  /** True for a report's recipient whom no route took, and whom none ever would. */
  public boolean isReportWithoutRoute(RecipientState state) {
    return !state.isClosed()
        && state.tried().isEmpty()
        && next(state) == null
        && offeredOrNull(state) == null;
  }

  /** Takes the group's verdicts, in the order of its members. One that was not tried stays put. */
  public void record(RecipientGroup group, List<Verdict> verdicts) {
    Route route = group.route();
    for (int i = 0; i < verdicts.size(); i++) {
      Verdict verdict = verdicts.get(i);
      if (verdict.trouble() != Trouble.NOT_TRIED) {
        int position = group.members().get(i);
        RecipientState state = recipients.get(position);
        boolean last =
            route == null
                || only != null
                || route.lastRouteFor(offered(state).sender(), state.address());
        recipients.set(position, state.takenBy(group.routeName(), last, verdict));
        chosen.clear(position);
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
    Submission offered = offered(state);
    return state.tried().isEmpty()
        && routes.connectionNames().stream()
            .flatMap(name -> routes.routesThatMayTake(address, name).stream())
            .anyMatch(candidate -> candidate.route().accepts(offered, address));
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
