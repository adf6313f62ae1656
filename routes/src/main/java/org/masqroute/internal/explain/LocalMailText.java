package org.masqroute.internal.explain;

import java.util.List;
import java.util.stream.Collectors;
import org.masqroute.internal.alias.AliasTarget;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.RouteSet;

/** Says in words what becomes of mail that takes no route: aliased, local, or the postmaster's. */
final class LocalMailText {
  private static final int MAX_LISTED = 10;

  private LocalMailText() {}

  static String listed(List<AliasTarget> targets) {
    int more = targets.size() - MAX_LISTED;
    return targets.stream()
            .limit(MAX_LISTED)
            .map(AliasTarget::describe)
            .collect(Collectors.joining(", "))
        + (more > 0 ? " and " + more + " more" : "");
  }

  static String ofMailbox(RouteSet routes, Address recipient) {
    return routes.local().mdaFor(recipient) == null
        ? "is local mail"
        : "is local mail, for the mda";
  }

  /** The outcome, in the word of the JSON, of a target that is not forwarded. */
  static String outcome(AliasTarget target) {
    return switch (target.kind()) {
      case COMMAND -> "command";
      case MAILDIR -> "maildir";
      case DISCARD -> "discarded";
      case LOOP -> "failed";
      case EMPTY -> "waiting";
      case FORWARD, MAILBOX -> "local";
    };
  }

  static String summary(RouteSet routes, AliasTarget target) {
    return switch (target.kind()) {
      case COMMAND -> "is piped to " + target.describe();
      case MAILDIR -> "is stored in " + target.describe();
      case DISCARD -> "is discarded";
      case LOOP -> "fails, because of " + target.describe();
      case EMPTY -> "waits, because " + target.describe() + " lists nobody";
      case FORWARD, MAILBOX -> ofMailbox(routes, target.address());
    };
  }

  static String ofReportWithoutRoute(RouteSet routes) {
    List<AliasTarget> targets = routes.postmasterTargets();
    return "is taken by no route, not even as its own mail; a server gives it to the postmaster"
        + (targets.isEmpty() ? "" : ", that is, to " + listed(targets));
  }
}
