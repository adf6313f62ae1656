package org.masqroute.internal.explain;

import java.nio.file.Path;
import java.util.List;
import org.masqroute.internal.alias.AliasTarget;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.Problem;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.ReportRouting;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.condition.Submission;

/** Follows a mail from root to root, as cron sends it, and warns if no person would get it. */
public final class RootMailCheck {
  private RootMailCheck() {}

  /**
   * At most one warning.
   *
   * @param configuration what the warning points to if there is no alias file
   */
  public static List<Problem> warnings(RouteSet routes, Path configuration) {
    Address root = new Address("root", routes.hostName());
    List<AliasTarget> targets = routes.aliases().expand(root);
    boolean arrives =
        targets.isEmpty()
            ? arrives(routes, root, root)
            : targets.stream().anyMatch(target -> arrives(routes, root, target));
    if (arrives) {
      return List.of();
    }
    Path file = routes.aliases().file();
    String cause;
    if (!targets.isEmpty()) {
      cause = whyNot(targets.get(0), root);
    } else if (!routes.isLocal(root)) {
      cause = "no route takes mail from and to " + root + ", and it is not in local_hosts";
    } else {
      cause =
          "it stays in a Maildir that only the server can read; add \"root: YOUR-ADDRESS\" to "
              + (file == null ? "an alias_file" : "this file");
    }
    Location location =
        targets.isEmpty()
            ? new Location((file == null ? configuration : file).toString(), 0)
            : targets.get(0).location();
    return List.of(new Problem(location, "root's mail reaches nobody: " + cause));
  }

  private static boolean arrives(RouteSet routes, Address root, AliasTarget target) {
    return switch (target.kind()) {
      case FORWARD, MAILBOX -> arrives(routes, root, target.address());
      case COMMAND, MAILDIR -> true;
      case DISCARD, LOOP, EMPTY -> false;
    };
  }

  private static boolean arrives(RouteSet routes, Address root, Address recipient) {
    HeaderBlock headers = HeaderBlock.EMPTY.prepend("From", root.inHeader());
    return routes.isLocal(recipient)
        ? routes.local().mdaFor(recipient) != null
        : ReportRouting.isTaken(routes, new Submission(root, headers, root.domain()), recipient);
  }

  private static String whyNot(AliasTarget target, Address root) {
    return switch (target.kind()) {
      case FORWARD -> "no route takes mail from " + root + " to " + target.address();
      case MAILBOX -> "it stays in a Maildir that only the server can read, as " + target.address();
      default -> "it ends in " + target.describe();
    };
  }
}
