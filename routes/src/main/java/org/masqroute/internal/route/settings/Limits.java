package org.masqroute.internal.route.settings;

import org.jspecify.annotations.Nullable;

/**
 * The limits that a route keeps to, so as not to overrun its provider.
 *
 * @param maxConnections for each domain on a direct route; running programs on a pipe route
 * @param maxMessagesPerConnection {@link Integer#MAX_VALUE} if unset
 * @param maxRecipients in one transaction; {@link Integer#MAX_VALUE} if unset
 * @param maxInFlight mails sent on one connection before the first is answered
 */
public record Limits(
    int maxConnections,
    int maxMessagesPerConnection,
    int maxRecipients,
    int maxInFlight,
    @Nullable Rate rate) {
  public static final Limits DEFAULT = new Limits(3, Integer.MAX_VALUE, Integer.MAX_VALUE, 1, null);

  /** Limits with one mail in flight on each connection. */
  public Limits(
      int maxConnections, int maxMessagesPerConnection, int maxRecipients, @Nullable Rate rate) {
    this(maxConnections, maxMessagesPerConnection, maxRecipients, 1, rate);
  }
}
