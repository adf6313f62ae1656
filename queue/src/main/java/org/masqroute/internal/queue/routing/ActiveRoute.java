package org.masqroute.internal.queue.routing;

import org.masqroute.internal.delivery.RouteSender;

/**
 * A route in use: what sends its mail, and what is known of its limits, pauses and outcomes. A
 * reload keeps all of that, and the sender too unless the route's files have changed.
 *
 * @param position its place among the routes
 * @param builtFrom what the sender depends on
 */
public record ActiveRoute(
    String name,
    int position,
    RouteSender sender,
    RouteLimits limits,
    RoutePauses pauses,
    RouteCounters counters,
    String builtFrom) {}
