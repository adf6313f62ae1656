package org.masqroute.internal.transport;

import java.util.List;

/**
 * Delivers the mail of one route. Many threads call it at once, and it keeps to {@code
 * max_connections}.
 */
public interface Transport extends RouteConnections {
  /**
   * Waits for a connection, sends, and returns a verdict for each recipient, in their order. It
   * never throws, ignores interrupts, and no longer reads the message once it has returned.
   */
  List<Verdict> deliver(OutgoingMail mail);
}
