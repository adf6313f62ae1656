package org.masqroute.internal.engine;

import org.masqroute.internal.delivery.Carrier;
import org.masqroute.internal.delivery.Gate;
import org.masqroute.internal.delivery.Leg;

/**
 * A route at work. A reload keeps its gate and tally, and its carrier too unless its files changed.
 *
 * @param position its place among the routes, which shares the lanes out evenly
 * @param builtFrom what the carrier depends on
 */
record Station(
    String name, int position, Carrier carrier, Gate gate, Tally tally, String builtFrom) {

  /** The same on every node that has the same files, so mail never bounces between lanes. */
  int lane(Leg leg) {
    return position + leg.domain().hashCode();
  }
}
