package org.masqroute.internal.transport;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;

/**
 * An envelope recipient with its RFC 3461 wishes.
 *
 * @param notifyOn the words of NOTIFY in capitals; empty if the sender gave none
 * @param originalRecipient the address of ORCPT, without its type and not xtext-encoded
 */
public record Recipient(
    Address address, List<String> notifyOn, @Nullable String originalRecipient) {
  public static Recipient of(Address address) {
    return new Recipient(address, List.of(), null);
  }
}
