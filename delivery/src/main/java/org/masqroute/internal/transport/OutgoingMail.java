package org.masqroute.internal.transport;

import java.util.List;
import org.masqroute.internal.mail.Address;

/**
 * A mail as one route sends it: rewritten, without Bcc, not yet signed. On a direct route all its
 * recipients share one domain.
 */
public record OutgoingMail(
    Origin origin, Address sender, List<Recipient> recipients, Message message) {}
