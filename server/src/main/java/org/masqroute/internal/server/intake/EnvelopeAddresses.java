package org.masqroute.internal.server.intake;

import java.net.IDN;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;

/** Reads the address of a sender or recipient as real programs and devices write it. */
public final class EnvelopeAddresses {
  /** The JDK follows IDNA 2003, which turns a name with one of these into somebody else's. */
  private static final String IDNA_DEVIATIONS = "\u00df\u1e9e\u03c2\u200c\u200d";

  private EnvelopeAddresses() {}

  /**
   * Also mends what a device without a configured name sends: {@code root@}, {@code root@(none)},
   * {@code @}, and a blank, a backslash or a second {@code @} in the local part. Refusing its mail
   * would help nobody.
   *
   * @throws IllegalArgumentException if the text is no address even so
   */
  public static Address sender(String text, String defaultDomain) {
    int at = text.endsWith("\"") ? -1 : text.lastIndexOf('@');
    String local = at < 0 ? text : text.substring(0, at);
    String domain = at < 0 ? "" : text.substring(at + 1);
    if (domain.endsWith("(none)")) {
      domain = domain.substring(0, domain.length() - "(none)".length());
    }
    boolean sourceRoute = local.startsWith("@") && local.contains(":");
    if (!sourceRoute
        && !local.contains("\"")
        && (local.contains(" ") || local.contains("\\") || local.contains("@"))) {
      local = '"' + local.replace("\\", "\\\\") + '"';
    }
    return parse(domain.isEmpty() ? local : local + "@" + domain, defaultDomain);
  }

  /**
   * @throws IllegalArgumentException if the text is no address, or the empty one
   */
  public static Address recipient(String text, String defaultDomain) {
    Address address = parse(text, defaultDomain);
    if (address.isNull()) {
      throw new IllegalArgumentException("a recipient cannot be empty");
    }
    return address;
  }

  private static Address parse(String text, String defaultDomain) {
    Address parsed = Address.parse(text, defaultDomain);
    String domain = inPunycode(parsed.domain());
    Address address =
        new Address(
            parsed.local(),
            domain.endsWith(".") ? domain.substring(0, domain.length() - 1) : domain);
    // The default domain or punycode may have made it too long to be read back from the store.
    return Address.parse(address.toString(), "");
  }

  private static String inPunycode(String domain) {
    if (Text.isAscii(domain) || domain.chars().anyMatch(c -> IDNA_DEVIATIONS.indexOf(c) >= 0)) {
      return domain;
    }
    return IDN.toASCII(domain, IDN.USE_STD3_ASCII_RULES | IDN.ALLOW_UNASSIGNED);
  }
}
