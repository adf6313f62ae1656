package org.masqroute.internal.config.pattern;

import java.net.IDN;
import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;
import java.util.function.Predicate;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;

/**
 * An address as patterns see it: the local part without quoting, the domain in lower case. Other
 * spellings of one address must not slip past a deny list, so they all come to the same here.
 */
public final class NormalizedAddress {
  private final Address address;
  final String local;
  final String domain;
  final String whole;
  private final String unicodeDomain;

  public NormalizedAddress(Address address) {
    this(address, composed(address.plainLocal()));
  }

  /** A login as patterns see it: all of it stands in the place of the local part, in lower case. */
  public static NormalizedAddress ofLogin(String login) {
    return new NormalizedAddress(new Address(login, ""), composed(login.toLowerCase(Locale.ROOT)));
  }

  private NormalizedAddress(Address address, String local) {
    this.address = address;
    this.local = local;
    this.domain = inAscii(canonical(address.domain()));
    this.unicodeDomain =
        domain.contains("xn--") ? IDN.toUnicode(domain, IDN.ALLOW_UNASSIGNED) : domain;
    this.whole = local + "@" + domain;
  }

  /** The text with each accent joined to its letter. */
  static String composed(String text) {
    return Text.isAscii(text) ? text : Normalizer.normalize(text, Normalizer.Form.NFC);
  }

  /** The domain with its international labels as {@code xn--}, which is how James hands it over. */
  static String inAscii(String domain) {
    if (Text.isAscii(domain)) {
      return domain;
    }
    StringJoiner labels = new StringJoiner(".");
    for (String label : domain.split("\\.", -1)) {
      try {
        labels.add(IDN.toASCII(label, IDN.ALLOW_UNASSIGNED));
      } catch (IllegalArgumentException e) {
        labels.add(label);
      }
    }
    return labels.toString();
  }

  /** In lower case, and without a final dot. */
  static String canonical(String domain) {
    String lower = composed(domain.toLowerCase(Locale.ROOT));
    return lower.length() > 1 && lower.endsWith(".")
        ? lower.substring(0, lower.length() - 1)
        : lower;
  }

  public Address address() {
    return address;
  }

  /**
   * The whole address, its domain and its local part, as {@link PatternList#indexKeys} has them.
   */
  public List<String> indexKeys() {
    return List.of(whole, "@" + domain, local);
  }

  boolean isFoundBy(Regex regex) {
    String given = address.toString();
    return regex.isFoundIn(given)
        || (!address.isNull() && !whole.equals(given) && regex.isFoundIn(whole))
        || (!unicodeDomain.equals(domain) && regex.isFoundIn(local + "@" + unicodeDomain));
  }

  /** True if the test holds for the domain's ASCII or Unicode form. */
  boolean hasDomain(Predicate<String> test) {
    return test.test(domain) || (!unicodeDomain.equals(domain) && test.test(unicodeDomain));
  }
}
