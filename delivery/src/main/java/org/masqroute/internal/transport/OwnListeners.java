package org.masqroute.internal.transport;

import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * The addresses at which this process receives mail by SMTP. The server enters them, so that direct
 * delivery can tell when a domain's mail host is this very server.
 */
public final class OwnListeners {
  private static final List<InetSocketAddress> ADDRESSES = new CopyOnWriteArrayList<>();

  private OwnListeners() {}

  /** Takes the address as it is bound: with its real port, and possibly the wildcard. */
  public static void add(InetSocketAddress bound) {
    ADDRESSES.add(bound);
  }

  public static void remove(InetSocketAddress bound) {
    ADDRESSES.remove(bound);
  }

  public static List<InetSocketAddress> all() {
    return List.copyOf(ADDRESSES);
  }
}
