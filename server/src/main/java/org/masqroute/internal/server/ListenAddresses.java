package org.masqroute.internal.server;

import com.google.common.net.HostAndPort;
import com.google.common.net.InetAddresses;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;

/** Parses, prints and checks the {@code HOST:PORT} addresses that the server listens on. */
public final class ListenAddresses {
  private ListenAddresses() {}

  /**
   * Reads {@code HOST:PORT}, {@code [IPV6]:PORT}, or a bare port for loopback.
   *
   * @throws IllegalArgumentException for anything else
   */
  public static InetSocketAddress parse(String text) {
    HostAndPort parts;
    try {
      parts = HostAndPort.fromString(text.matches("[0-9]+") ? "localhost:" + text : text);
    } catch (IllegalArgumentException e) {
      parts = null;
    }
    if (parts == null || !parts.hasPort() || parts.getHost().isEmpty()) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not an address such as 127.0.0.1:2525 or [::1]:2525");
    }
    InetSocketAddress address =
        new InetSocketAddress(
            parts.getHost().equals("localhost") ? "127.0.0.1" : parts.getHost(), parts.getPort());
    if (address.isUnresolved()) {
      throw new IllegalArgumentException("there is no host named \"" + parts.getHost() + "\"");
    }
    return address;
  }

  /** The address if it is free, else any free port of loopback. */
  public static String freeOrAny(String wanted) {
    try {
      checkFree("SMTP", parse(wanted));
      return wanted;
    } catch (StartFailure busy) {
      return "127.0.0.1:0";
    }
  }

  static String text(InetSocketAddress address) {
    return InetAddresses.toUriString(address.getAddress()) + ":" + address.getPort();
  }

  /** Where a program on this machine reaches a server that listens there. */
  static String reachable(InetSocketAddress address) {
    return address.getAddress().isAnyLocalAddress()
        ? "127.0.0.1:" + address.getPort()
        : text(address);
  }

  /** Tries the address before James does, whose own complaint is late and a page long. */
  static void checkFree(String purpose, InetSocketAddress address) throws StartFailure {
    if (address.getPort() == 0 && address.getAddress().isLoopbackAddress()) {
      return;
    }
    // Bound but never listening, so that no client takes this socket for the server.
    try (Socket trial = new Socket()) {
      trial.setReuseAddress(true);
      trial.bind(address);
    } catch (IOException e) {
      throw StartFailure.busy(
          "cannot listen for " + purpose + " on " + text(address) + ": " + e.getMessage());
    }
  }
}
