/** Finds out which link is up, and so which {@code query_routes} apply. See {@link OnlineQuery}. */
package org.masqroute.internal.online;
