package org.masqroute.internal.delivery;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

/**
 * Tries the routes once for one mail, with no queue and no bounce. This is what {@code send} does.
 */
public final class SingleAttempt {
  /** A recipient's verdict from the last route that took it; the route is null if none did. */
  public record Result(Recipient recipient, Verdict verdict, @Nullable String route) {}

  private SingleAttempt() {}

  /** One result for each recipient, in their order. */
  public static List<Result> run(
      RouteSet routes,
      @Nullable String connection,
      TransportOptions options,
      Origin origin,
      Address sender,
      List<Recipient> recipients,
      Message message) {
    List<RecipientState> states = AliasResults.expand(routes, recipients);
    RouteWalk walk = new RouteWalk(routes, connection, false, sender, message.headers(), states);
    Map<String, RouteSender> senders = new HashMap<>();
    try {
      for (List<RecipientGroup> groups = walk.nextGroups();
          !groups.isEmpty();
          groups = walk.nextGroups()) {
        Route route = Objects.requireNonNull(groups.get(0).route());
        RouteSender routeSender =
            senders.computeIfAbsent(route.name(), n -> RouteSender.of(route, options));
        for (RecipientGroup group : groups) {
          if (group.routeName().equals(route.name())) {
            List<Verdict> verdicts = routeSender.send(origin, sender, walk.members(group), message);
            walk.record(group, verdicts.stream().map(SingleAttempt::settled).toList());
          }
        }
        // No later step comes back to a route, so its connections can end meanwhile.
        routeSender.connections().retire();
      }
    } finally {
      senders.values().forEach(routeSender -> routeSender.connections().close());
    }
    List<Result> results = walk.recipients().stream().map(state -> result(walk, state)).toList();
    return AliasResults.byRecipient(routes, recipients, results);
  }

  /** There is no later chance here, so a mail that was not tried counts as deferred. */
  private static Verdict settled(Verdict verdict) {
    return verdict.trouble() == Trouble.NOT_TRIED
        ? Verdict.deferred(Trouble.NONE, verdict.status(), verdict.reason())
        : verdict;
  }

  private static Result result(RouteWalk walk, RecipientState state) {
    Verdict verdict = state.verdict();
    return new Result(
        state.recipient(), verdict == null ? walk.unrouted(state) : verdict, state.route());
  }
}
