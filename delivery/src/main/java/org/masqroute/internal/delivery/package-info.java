/**
 * One attempt at one mail: which route each recipient tries, and handing the mail to that route.
 * Start at {@link org.masqroute.internal.delivery.SingleAttempt}, which shows RouteWalk and
 * RouteSender working together.
 */
package org.masqroute.internal.delivery;
