package org.masqroute.internal.transport;

import java.util.List;

/** The way out of one route. Many threads call it at once; it keeps to {@code max_connections}. */
public interface Transport extends RouteConnections {
  /**
   * Waits for a connection, sends, and returns a verdict for each recipient, in their order. It
   * never throws, ignores interrupts, and no longer reads the message once it has returned.
   */
  List<Verdict> deliver(OutgoingMail parcel);
}
