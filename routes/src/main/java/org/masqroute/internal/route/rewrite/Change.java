package org.masqroute.internal.route.rewrite;

import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.condition.Reason;

/**
 * What a route did to one address, or why it left the address alone.
 *
 * @param where {@code MAIL FROM}, or the name of a header
 * @param reason null if the route has no rule for that place
 */
public record Change(String where, String before, String after, @Nullable Reason reason) {
  public static final String ENVELOPE = "MAIL FROM";
}
