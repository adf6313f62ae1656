package org.masqroute.internal.queue.jobs;

import org.masqroute.internal.delivery.RecipientGroup;

/**
 * What has limits and pauses of its own: a route, or one domain of a direct route.
 *
 * @param domain empty unless the route is direct
 */
public record Destination(String route, String domain) {
  public static Destination of(RecipientGroup group) {
    return new Destination(group.routeName(), group.domain());
  }
}
