/**
 * The routes and the link that are in force, with the limits, pauses and counts of each route.
 * Start at {@link org.masqroute.internal.queue.routing.CurrentRouting}.
 */
package org.masqroute.internal.queue.routing;
