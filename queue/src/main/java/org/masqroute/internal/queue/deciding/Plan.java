package org.masqroute.internal.queue.deciding;

import java.util.List;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RouteWalk;
import org.masqroute.internal.queue.routing.Routing;

/**
 * Where the recipients of a mail that are not yet delivered or failed go next.
 *
 * @param groups the recipients by their next destination; empty when no route is left to try
 */
public record Plan(Routing routing, RouteWalk walk, List<RecipientGroup> groups) {}
