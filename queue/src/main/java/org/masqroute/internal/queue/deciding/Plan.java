package org.masqroute.internal.queue.deciding;

import java.util.List;
import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RouteWalk;
import org.masqroute.internal.queue.routing.Routing;

/**
 * Where a mail's open recipients go next, by one {@link Routing}.
 *
 * @param groups the recipients by their next destination; empty at the end of the pass
 */
public record Plan(Routing routing, RouteWalk walk, List<RecipientGroup> groups) {}
