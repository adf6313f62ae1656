package org.masqroute.internal.route;

import org.jspecify.annotations.Nullable;

/**
 * What a route may ask of its provider, counted on one node.
 *
 * @param maxConnections for each domain on a direct route; running programs on a pipe route
 * @param maxMessagesPerConnection {@link Integer#MAX_VALUE} if unset
 * @param maxRecipients in one transaction; {@link Integer#MAX_VALUE} if unset
 */
public record Limits(
    int maxConnections, int maxMessagesPerConnection, int maxRecipients, @Nullable Rate rate) {
  public static final Limits DEFAULT = new Limits(3, Integer.MAX_VALUE, Integer.MAX_VALUE, null);
}
