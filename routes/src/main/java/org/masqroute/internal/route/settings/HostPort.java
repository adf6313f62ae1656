package org.masqroute.internal.route.settings;

import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.mail.Address;

/**
 * A host and its port, written as {@code host}, {@code host:port}, {@code [IPv6]:port} or a bare
 * IPv6 address. The port is 0 if none was written.
 */
public record HostPort(String host, int port) {
  /** Null if the text is none of these. */
  public static @Nullable HostPort parse(String text) {
    String host = text;
    String rest = "";
    int colon = text.indexOf(':');
    if (text.startsWith("[") && text.contains("]")) {
      host = text.substring(text.regionMatches(true, 1, "IPv6:", 0, 5) ? 6 : 1, text.indexOf(']'));
      rest = text.substring(text.indexOf(']') + 1);
    } else if (colon >= 0 && colon == text.lastIndexOf(':')) {
      host = text.substring(0, colon).strip();
      rest = text.substring(colon);
    }
    int port = rest.startsWith(":") ? Settings.positive(rest.substring(1).strip()) : 0;
    boolean goodPort = rest.isEmpty() || (port >= 1 && port <= 65535);
    boolean goodHost =
        host.contains(":") ? isIpv6(host) : Address.isDomain(host) && !host.startsWith("[");
    HostPort parsed = new HostPort(host, port);
    // Digits alone, such as a port without its host, would be taken for an address.
    boolean goodNumber = host.contains(":") || !parsed.isNumeric() || isIpv4(host);
    return goodHost && goodPort && goodNumber ? parsed : null;
  }

  private static boolean isIpv4(String host) {
    String[] parts = host.split("\\.", -1);
    for (String part : parts) {
      if (Settings.positive(part) < 0 || Settings.positive(part) > 255) {
        return false;
      }
    }
    return parts.length == 4;
  }

  private static boolean isIpv6(String host) {
    return host.matches("[0-9a-fA-F]{0,4}(:[0-9a-fA-F.]{0,15}){2,8}(%[\\w.-]+)?");
  }

  /** True if the host is an address, which is never looked up. */
  public boolean isNumeric() {
    return host.contains(":") || host.chars().allMatch(c -> c == '.' || Character.isDigit(c));
  }

  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
