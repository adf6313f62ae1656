package org.masqroute.internal.route.rewrite;

import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.condition.Reason;

/**
 * What sending by a route does to one address or header, or why it leaves an address alone.
 *
 * @param where {@code MAIL FROM}, or the name of a header
 * @param before empty for a header that is added
 * @param after empty for a header that is removed
 * @param reason null if the route has no rule for that place
 */
public record Change(
    Kind kind, String where, String before, String after, @Nullable Reason reason) {
  public static final String ENVELOPE = "MAIL FROM";

  /** Whether an address was looked at, or a whole header removed or added. */
  public enum Kind {
    ADDRESS,
    HEADER_REMOVED,
    HEADER_ADDED
  }

  static Change ofAddress(String where, String before, String after, @Nullable Reason reason) {
    return new Change(Kind.ADDRESS, where, before, after, reason);
  }

  static Change removed(HeaderBlock.Field field, @Nullable Reason reason) {
    return new Change(Kind.HEADER_REMOVED, field.name(), field.value(), "", reason);
  }

  static Change added(String name, String value, Reason reason) {
    return new Change(Kind.HEADER_ADDED, name, "", value, reason);
  }
}
