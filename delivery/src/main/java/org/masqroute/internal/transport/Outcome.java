package org.masqroute.internal.transport;

import java.util.Locale;

/** What became of one recipient. */
public enum Outcome {
  DELIVERED,
  DEFERRED,
  FAILED,
  UNROUTED;

  /** The word in logs, JSON and metrics. */
  public String word() {
    return name().toLowerCase(Locale.ROOT);
  }
}
