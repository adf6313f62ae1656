package org.masqroute.internal.route;

import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.pattern.Candidate;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.AddressList;
import org.masqroute.internal.mail.HeaderBlock;

/** A mail as it was submitted, before any rewriting: what the conditions of routes look at. */
public final class Submission {
  private final Candidate sender;
  private final HeaderBlock headers;
  private final String hostName;
  private volatile @Nullable From from;

  /** The From header: {@code first} is null if there is none, or if it cannot be parsed. */
  record From(boolean present, @Nullable Candidate first) {}

  public Submission(Address sender, HeaderBlock headers, String hostName) {
    this.sender = new Candidate(qualified(sender, hostName));
    this.headers = headers;
    this.hostName = hostName;
  }

  static Address qualified(Address address, String hostName) {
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

  Candidate senderCandidate() {
    return sender;
  }

  From from() {
    From known = from;
    if (known == null) {
      HeaderBlock.Field field = headers.first("From");
      AddressList list = field == null ? null : AddressList.parse(field.value());
      Candidate first =
          list == null || list.hasGroups() || list.mailboxes().isEmpty()
              ? null
              : new Candidate(qualified(list.mailboxes().get(0).address(), hostName));
      known = new From(field != null, first);
      from = known;
    }
    return known;
  }
}
