package org.masqroute.internal.route.condition;

import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.pattern.NormalizedAddress;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.AddressList;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.UnquotedNames;

/** A mail as it was submitted, before any rewriting: what the conditions of routes look at. */
public final class Submission {
  private final NormalizedAddress sender;
  private final HeaderBlock headers;
  private final String hostName;
  private final @Nullable String user;
  private final @Nullable Submission report;
  private volatile @Nullable From from;

  /** The From header: {@code first} is null if there is none, or if it cannot be parsed. */
  public record From(boolean present, @Nullable NormalizedAddress first) {}

  /** A mail that came without a login. */
  public Submission(Address sender, HeaderBlock headers, String hostName) {
    this(sender, headers, hostName, null);
  }

  /** {@code user} is the name with which the SMTP client logged in; null or empty if it did not. */
  public Submission(Address sender, HeaderBlock headers, String hostName, @Nullable String user) {
    this(sender, headers, hostName, user, null);
  }

  private Submission(
      Address sender,
      HeaderBlock headers,
      String hostName,
      @Nullable String user,
      @Nullable Submission report) {
    this.report = report;
    this.user = user == null || user.isEmpty() ? null : user;
    this.sender = new NormalizedAddress(qualified(sender, hostName));
    this.headers = headers;
    this.hostName = hostName;
  }

  /** This report as if it came from that address, in the envelope and in {@code From}. */
  public Submission asIfSentBy(Address address) {
    HeaderBlock own = headers.without("From").prepend("From", address.inHeader());
    return new Submission(address, own, hostName, user, this);
  }

  /** The report that this mail stands in for; null unless it comes from {@link #asIfSentBy}. */
  public @Nullable Submission report() {
    return report;
  }

  public static Address qualified(Address address, String hostName) {
    return address.domain().isEmpty() && !address.isNull()
        ? new Address(address.local(), hostName)
        : address;
  }

  public Address sender() {
    return sender.address();
  }

  public HeaderBlock headers() {
    return headers;
  }

  /** The SMTP login; null if there was none. */
  public @Nullable String user() {
    return user;
  }

  public String hostName() {
    return hostName;
  }

  public NormalizedAddress normalizedSender() {
    return sender;
  }

  public From from() {
    From known = from;
    if (known == null) {
      HeaderBlock.Field field = headers.first("From");
      AddressList list =
          field == null
              ? null
              : AddressList.parse(UnquotedNames.masked(field.name(), field.value()));
      NormalizedAddress first =
          list == null || list.hasGroups() || list.mailboxes().isEmpty()
              ? null
              : new NormalizedAddress(qualified(list.mailboxes().get(0).address(), hostName));
      known = new From(field != null, first);
      from = known;
    }
    return known;
  }
}
