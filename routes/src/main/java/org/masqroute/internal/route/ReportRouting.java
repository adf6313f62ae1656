package org.masqroute.internal.route;

import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.condition.Submission;

/**
 * Finds routes for reports, that is, for mail from the null sender. A route for one person's mail
 * does not name that sender. So a report that no route takes is offered again, as if its recipient
 * had sent it. That changes only what the conditions see: the report still leaves from {@code <>}.
 */
public final class ReportRouting {
  private ReportRouting() {}

  /**
   * The mail as the conditions are to see it for this recipient.
   *
   * @param names the recipient, after the local addresses whose aliases led to it
   * @return null for a report that no route of any link takes in any form
   */
  public static @Nullable Submission offered(
      RouteSet routes, Submission mail, Address recipient, List<Address> names) {
    if (!mail.sender().isNull() || isTaken(routes, mail, recipient)) {
      return mail;
    }
    return names.stream()
        .map(mail::asIfSentBy)
        .filter(asIf -> isTaken(routes, asIf, recipient))
        .findFirst()
        .orElse(null);
  }

  /** The sender by which a call table, having taken the mail, chose its line. */
  public static Address senderSeenBy(
      Route route, Address sender, Address recipient, List<Address> names) {
    return Stream.concat(Stream.of(sender), sender.isNull() ? names.stream() : Stream.empty())
        .filter(one -> route.accepts(new Submission(one, HeaderBlock.EMPTY, ""), recipient))
        .findFirst()
        .orElse(sender);
  }

  /** Whether any route takes the mail, now or when its link is up. */
  public static boolean isTaken(RouteSet routes, Submission mail, Address recipient) {
    return Stream.concat(
            routes.routesThatMayTake(recipient, null).stream(),
            routes.connectionNames().stream()
                .flatMap(link -> routes.routesThatMayTake(recipient, link).stream()))
        .anyMatch(candidate -> candidate.route().accepts(mail, recipient));
  }
}
