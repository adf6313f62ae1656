package org.masqroute.internal.queue.operator;

import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.queue.store.WaitingMail;

/**
 * A waiting mail as the operator sees it.
 *
 * @param position where a listing goes on after it
 * @param heldBy null unless its phase is {@code HELD}
 * @param size null if the store does not know it, like the subject
 * @param waits by the recipient's address
 */
public record MailSummary(
    WaitingMail mail,
    String position,
    @Nullable HeldBy heldBy,
    @Nullable Long size,
    @Nullable String subject,
    Map<Address, Wait> waits) {
  /** The names are public, in lower case. */
  public enum HeldBy {
    LINK,
    PAUSE,
    OPERATOR
  }

  /** What a recipient waits for. The route is empty if it is not known. */
  public record Wait(String route, boolean onHold) {}
}
