package org.masqroute.internal.engine;

import org.masqroute.internal.delivery.RecipientGroup;
import org.masqroute.internal.delivery.RouteSender;

/**
 * A route at work. A reload keeps its gate and tally, and its carrier too unless its files changed.
 *
 * @param position its place among the routes, which shares the lanes out evenly
 * @param builtFrom what the carrier depends on
 */
record Station(
    String name, int position, RouteSender carrier, Gate gate, Tally tally, String builtFrom) {

  /** The same on every node that has the same files, so mail never bounces between lanes. */
  int lane(RecipientGroup leg) {
    return position + leg.domain().hashCode();
  }
}
