package org.masqroute.internal.smtp.socket;

import java.net.IDN;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;

/** Host names and numeric addresses as text. Nothing here asks a resolver. */
public final class HostNames {
  private static final Pattern IPV4 =
      Pattern.compile("((25[0-5]|2[0-4]\\d|[01]?\\d?\\d)(\\.(?!$)|$)){4}");

  /** The JDK follows IDNA 2003, which turns a name with one of these into somebody else's. */
  private static final Pattern DEVIATIONS = Pattern.compile("[\u00df\u1e9e\u03c2\u200c\u200d]");

  private HostNames() {}

  /** The name with its labels in punycode, or null if it has no such form for certain. */
  public static @Nullable String toAscii(String name) {
    if (Text.isAscii(name)) {
      return name;
    }
    try {
      return DEVIATIONS.matcher(name).find() ? null : IDN.toASCII(name, IDN.USE_STD3_ASCII_RULES);
    } catch (IllegalArgumentException e) {
      return null;
    }
  }

  /**
   * The address that {@code 192.0.2.1}, {@code ::1} or {@code [IPv6:::1]} stands for, else null.
   */
  public static @Nullable InetAddress numeric(String text) {
    String bare =
        text.startsWith("[") && text.endsWith("]") ? text.substring(1, text.length() - 1) : text;
    bare = bare.regionMatches(true, 0, "IPv6:", 0, 5) ? bare.substring(5) : bare;
    try {
      if (bare.contains(":")) {
        return InetAddress.getByName("[" + bare + "]");
      }
      return IPV4.matcher(bare).matches() ? InetAddress.getByName(bare) : null;
    } catch (UnknownHostException e) {
      return null;
    }
  }

  /** The address as EHLO takes it. */
  public static String literal(InetAddress address) {
    String text = address.getHostAddress();
    return address instanceof Inet6Address
        ? "[IPv6:" + text.replaceFirst("%.*", "") + "]"
        : "[" + text + "]";
  }

  public static String withPort(String host, int port) {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}
