package org.masqroute.internal.queue.routing;

import org.masqroute.internal.delivery.RouteSender;
import org.masqroute.internal.transport.ConnectionLimit;

/**
 * A route in use: what sends its mail, and what is known of its limits, pauses and outcomes. A
 * reload keeps all of that, and the sender too unless the route's files have changed.
 *
 * @param position its place among the routes
 * @param direct whether each recipient domain is a destination of its own
 * @param server the host or wrapper that it connects to; empty if it names none
 * @param builtFrom what the sender depends on
 */
public record ActiveRoute(
    String name,
    int position,
    boolean direct,
    String server,
    RouteSender sender,
    RouteLimits limits,
    ConnectionLimit connections,
    RoutePauses pauses,
    RouteCounters counters,
    String builtFrom) {}
