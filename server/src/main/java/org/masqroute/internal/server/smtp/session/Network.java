package org.masqroute.internal.server.smtp.session;

import com.google.common.net.InetAddresses;
import java.math.BigInteger;
import java.net.InetAddress;

/** A block of IPv4 or IPv6 addresses. */
public record Network(InetAddress base, int prefix) {
  /**
   * Reads {@code 192.0.2.0/24}, {@code 2001:db8::/32} or one address. Never asks the DNS.
   *
   * @throws IllegalArgumentException for anything else
   */
  public static Network parse(String text) {
    String[] parts = text.strip().split("/", 2);
    if (InetAddresses.isInetAddress(parts[0])) {
      InetAddress base = InetAddresses.forString(parts[0]);
      int bits = base.getAddress().length * 8;
      if (parts.length == 1) {
        return new Network(base, bits);
      }
      if (parts[1].matches("[0-9]{1,3}") && Integer.parseInt(parts[1]) <= bits) {
        return new Network(base, Integer.parseInt(parts[1]));
      }
    }
    throw new IllegalArgumentException(
        "\"" + text + "\" is not a network such as 192.168.1.0/24 or fd00::/8");
  }

  boolean contains(InetAddress address) {
    byte[] ours = base.getAddress();
    byte[] theirs = address.getAddress();
    return ours.length == theirs.length
        && new BigInteger(1, ours).xor(new BigInteger(1, theirs)).bitLength()
            <= ours.length * 8 - prefix;
  }
}
