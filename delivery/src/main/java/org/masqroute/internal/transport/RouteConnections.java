package org.masqroute.internal.transport;

/** The connections or programs of one route, and how they end. */
public interface RouteConnections {
  /** Open connections, or running programs. */
  int openConnections();

  /**
   * Takes no more work, and returns at once. Parcels that have not begun come back {@link
   * Trouble#NOT_TRIED}, those under way finish, and then the connections end in good order.
   */
  void retire();

  /**
   * Retires, gives connections a moment to say QUIT, then cuts what is left and kills its programs.
   * A parcel that is cut off comes back {@link Trouble#NOT_TRIED}.
   */
  void close();
}
