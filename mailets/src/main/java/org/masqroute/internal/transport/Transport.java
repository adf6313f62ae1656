package org.masqroute.internal.transport;

import java.util.List;

/** The way out of one route. Many threads call it at once; it keeps to {@code max_connections}. */
public interface Transport {
  /**
   * Waits for a connection, sends, and returns a verdict for each recipient, in their order. It
   * never throws, ignores interrupts, and no longer reads the message once it has returned.
   */
  List<Verdict> deliver(Parcel parcel);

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
