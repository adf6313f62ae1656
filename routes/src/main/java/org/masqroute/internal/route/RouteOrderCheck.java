package org.masqroute.internal.route;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.pattern.PatternList;
import org.masqroute.internal.route.condition.Condition;
import org.masqroute.internal.route.settings.SmtpSettings;

/** Warns about routes that no mail can reach, and about mail that can slip to another account. */
final class RouteOrderCheck {
  private RouteOrderCheck() {}

  static void run(RouteSet.RouteOrders all, PatternList localHosts, Findings findings) {
    List<List<Route>> orders = new ArrayList<>(List.of(all.permanent(), all.localNet()));
    orders.addAll(all.online().values());
    for (Route route : all.all()) {
      warnIfHidden(route, orders, findings);
      if (route instanceof FileRoute file) {
        warnIfClosed(file, findings);
        warnIfOnlyLocal(file, localHosts, findings);
        warnIfFallsThrough(file, orders, findings);
      }
    }
  }

  private static void warnIfOnlyLocal(FileRoute route, PatternList localHosts, Findings findings) {
    allowLists(route, Condition.Subject.RECIPIENT)
        .filter(allow -> !allow.list().isEmpty() && localHosts.covers(allow.list()))
        .forEach(
            allow ->
                findings.warn(
                    allow.location(),
                    "no mail can reach this route: "
                        + allow.name()
                        + " names only local_hosts, and local mail takes no route"));
  }

  private static void warnIfClosed(FileRoute route, Findings findings) {
    for (Condition deny : route.conditions()) {
      if (deny.denies() && isAlwaysPresent(deny.subject()) && keepsOutAll(deny, route)) {
        findings.warn(
            deny.location(),
            "no mail can reach this route: " + deny.name() + " keeps out all that it could take");
      }
    }
  }

  /** A mail may lack a From header or a login, and then even {@code *} does not match it. */
  private static boolean isAlwaysPresent(Condition.Subject subject) {
    return subject == Condition.Subject.SENDER || subject == Condition.Subject.RECIPIENT;
  }

  /** True if the deny list matches all that the route's allow lists let in. */
  private static boolean keepsOutAll(Condition deny, FileRoute route) {
    return deny.list().matchesEverything()
        || allowLists(route, deny.subject())
            .anyMatch(allow -> !allow.list().isEmpty() && deny.list().covers(allow.list()));
  }

  private static Stream<Condition> allowLists(FileRoute route, Condition.Subject subject) {
    return route.conditions().stream()
        .filter(condition -> !condition.denies() && condition.subject() == subject);
  }

  private static void warnIfHidden(Route route, List<List<Route>> orders, Findings findings) {
    Route hiding = null;
    for (List<Route> order : orders) {
      if (order.contains(route)) {
        hiding =
            order.subList(0, order.indexOf(route)).stream()
                .filter(earlier -> hides(earlier, route))
                .findFirst()
                .orElse(null);
        if (hiding == null) {
          return;
        }
      }
    }
    if (hiding != null) {
      findings.warn(
          route.location(),
          "no mail can reach this route: "
              + hiding.name()
              + " comes first, takes the same mail and has last_route");
    }
  }

  private static boolean hides(Route earlier, Route later) {
    if (earlier instanceof CallTable table) {
      return table.rules().stream().allMatch(CallTable.Rule::lastRoute)
          && table.rules().stream()
              .anyMatch(
                  rule ->
                      rule.recipients().matchesEverything() && rule.senders().matchesEverything());
    }
    return earlier.lastRoute()
        && ((FileRoute) earlier)
            .conditions().stream().allMatch(condition -> holdsForAll(condition, later));
  }

  /** True if the condition surely holds for every mail that the route takes. */
  private static boolean holdsForAll(Condition condition, Route route) {
    if (!condition.denies()
        && condition.list().matchesEverything()
        && isAlwaysPresent(condition.subject())) {
      return true;
    }
    return route instanceof FileRoute file
        && file.conditions().stream()
            .filter(
                own -> own.subject() == condition.subject() && own.denies() == condition.denies())
            .anyMatch(
                own ->
                    own.denies()
                        ? own.list().covers(condition.list())
                        : condition.list().covers(own.list()));
  }

  private static void warnIfFallsThrough(
      FileRoute route, List<List<Route>> orders, Findings findings) {
    Condition restriction = restriction(route);
    // An explicit "last_route = false" says that the fail-over is meant.
    if (restriction == null || route.lastRouteKey() != null) {
      return;
    }
    for (List<Route> order : orders) {
      int index = order.indexOf(route);
      for (Route later : index < 0 ? List.<Route>of() : order.subList(index + 1, order.size())) {
        if (later instanceof FileRoute next
            && catches(next, route)
            && !account(next).equals(account(route))) {
          findings.warn(
              restriction.location(),
              "mail that this route defers falls through to "
                  + next.name()
                  + "; set last_route = true to keep it on this account, or false if that is meant");
          return;
        }
      }
    }
  }

  /** The allow list that reserves the route for some senders, or a login for some recipients. */
  private static @Nullable Condition restriction(FileRoute route) {
    SmtpSettings smtp = route.smtp();
    boolean logsIn = smtp != null && smtp.auth() != null;
    for (Condition condition : route.conditions()) {
      if (narrows(condition) && (logsIn || condition.subject() != Condition.Subject.RECIPIENT)) {
        return condition;
      }
    }
    return null;
  }

  private static boolean narrows(Condition condition) {
    return !condition.denies()
        && (condition.subject() == Condition.Subject.USER || !condition.list().matchesEverything());
  }

  /** True if the later route takes the earlier one's mail without having named it. */
  private static boolean catches(FileRoute later, FileRoute earlier) {
    for (Condition condition : later.conditions()) {
      if (condition.denies()
          ? keepsOutAll(condition, earlier)
          : narrows(condition) && !isWider(condition, earlier)) {
        return false;
      }
    }
    return true;
  }

  private static boolean isWider(Condition allow, FileRoute route) {
    return allowLists(route, allow.subject())
        .anyMatch(own -> allow.list().covers(own.list()) && !own.list().covers(allow.list()));
  }

  private static String account(FileRoute route) {
    SmtpSettings smtp = route.smtp();
    return smtp == null
        ? String.valueOf(route.pipe())
        : smtp.host()
            + ":"
            + smtp.port()
            + smtp.wrapper()
            + (smtp.auth() == null ? "" : smtp.auth().login());
  }
}
