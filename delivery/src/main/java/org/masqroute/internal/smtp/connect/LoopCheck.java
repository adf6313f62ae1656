package org.masqroute.internal.smtp.connect;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.util.List;
import org.masqroute.internal.transport.OwnListeners;
import org.masqroute.internal.transport.TransportOptions;

/** Tells whether a mail host is this very server, by its addresses or its name (RFC 5321, 5.1). */
final class LoopCheck {
  private static final int SMTP_PORT = 25;

  private final TransportOptions options;
  private final List<InetSocketAddress> listeners;
  private final int port;

  LoopCheck(TransportOptions options, int port) {
    this.options = options;
    this.listeners = options.insideServer() ? OwnListeners.all() : List.of();
    this.port = port;
  }

  /** False if no host on this port can be this server, so that none need be looked up for it. */
  boolean applies() {
    return (options.insideServer() && port == SMTP_PORT)
        || listeners.stream().anyMatch(own -> own.getPort() == port);
  }

  boolean isThisServer(String name, List<InetAddress> addresses) {
    if (!applies()) {
      return false;
    }
    if (addresses.stream().anyMatch(this::isListenedOn)) {
      return true;
    }
    // Behind NAT only the name tells. But an address of this machine at which we do not listen
    // belongs to another program, which may well have the same name.
    boolean named =
        name.equalsIgnoreCase(options.hostName()) || name.equalsIgnoreCase(options.heloName());
    return named
        && (listeners.isEmpty() || addresses.stream().noneMatch(LoopCheck::isOfThisMachine));
  }

  private boolean isListenedOn(InetAddress address) {
    // A connection to the wildcard address goes to loopback.
    InetAddress target = address.isAnyLocalAddress() ? InetAddress.getLoopbackAddress() : address;
    return listeners.stream()
        .filter(own -> own.getPort() == port)
        .map(InetSocketAddress::getAddress)
        .anyMatch(
            own -> own.equals(target) || (own.isAnyLocalAddress() && isOfThisMachine(target)));
  }

  private static boolean isOfThisMachine(InetAddress address) {
    try {
      return address.isLoopbackAddress() || NetworkInterface.getByInetAddress(address) != null;
    } catch (SocketException e) {
      return false;
    }
  }
}
