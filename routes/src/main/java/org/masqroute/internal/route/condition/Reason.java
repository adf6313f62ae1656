package org.masqroute.internal.route.condition;

import org.masqroute.internal.config.Location;

/**
 * Explains one step of a routing decision to a person: the line of the file that decided, and what
 * it found.
 */
public record Reason(Location location, String text) {
  /** Such as {@code isp.route:2: no conditions}. */
  public String describe() {
    return location.brief() + ": " + text;
  }
}
