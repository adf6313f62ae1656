package org.masqroute.internal.transport;

import org.jspecify.annotations.Nullable;

/** Lets the owner of a route watch and close its SMTP connections or running programs. */
public interface RouteConnections {
  /** Open connections, or running programs. */
  int openConnections();

  /** A sentence for the health check, if the route needs an operator's attention. */
  default @Nullable String warning() {
    return null;
  }

  /**
   * Takes no more work, and returns at once. Mails that have not begun come back {@link
   * Trouble#NOT_TRIED}, those under way finish, and then the connections end in good order.
   */
  void retire();

  /**
   * Retires, gives connections a moment to say QUIT, then cuts what is left and kills its programs.
   * A mail that is cut off comes back {@link Trouble#NOT_TRIED}.
   */
  void close();
}
