package org.masqroute.internal.route.condition;

import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.pattern.NormalizedAddress;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.AddressList;
import org.masqroute.internal.mail.HeaderBlock;

/** A mail as it was submitted, before any rewriting: what the conditions of routes look at. */
public final class Submission {
  private final NormalizedAddress sender;
  private final HeaderBlock headers;
  private final String hostName;
  private volatile @Nullable From from;

  /** The From header: {@code first} is null if there is none, or if it cannot be parsed. */
  public record From(boolean present, @Nullable NormalizedAddress first) {}

  public Submission(Address sender, HeaderBlock headers, String hostName) {
    this.sender = new NormalizedAddress(qualified(sender, hostName));
    this.headers = headers;
    this.hostName = hostName;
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
      AddressList list = field == null ? null : AddressList.parse(field.value());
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
