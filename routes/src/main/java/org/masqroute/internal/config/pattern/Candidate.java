package org.masqroute.internal.config.pattern;

import java.util.Locale;
import org.masqroute.internal.mail.Address;

/** An address as patterns see it: the local part without quoting, the domain in lower case. */
public final class Candidate {
  private final Address address;
  final String local;
  final String domain;
  final String whole;

  public Candidate(Address address) {
    this.address = address;
    this.local = address.plainLocal();
    this.domain = canonical(address.domain());
    this.whole = local + "@" + domain;
  }

  // With a final dot it is the same domain, and must not slip past a deny list.
  static String canonical(String domain) {
    String lower = domain.toLowerCase(Locale.ROOT);
    return lower.length() > 1 && lower.endsWith(".")
        ? lower.substring(0, lower.length() - 1)
        : lower;
  }

  public Address address() {
    return address;
  }

  boolean isFoundBy(Regex regex) {
    String given = address.toString();
    return regex.isFoundIn(given)
        || (!address.isNull() && !whole.equals(given) && regex.isFoundIn(whole));
  }
}
