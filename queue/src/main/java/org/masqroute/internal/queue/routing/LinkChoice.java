package org.masqroute.internal.queue.routing;

import org.jspecify.annotations.Nullable;

/**
 * Who says which link is up: {@code online_query}, or the operator with {@code masqroute online}.
 *
 * @param name the link that the operator named; null for offline, and while the query decides
 */
public record LinkChoice(boolean byOperator, @Nullable String name) {
  public static final LinkChoice BY_QUERY = new LinkChoice(false, null);
}
