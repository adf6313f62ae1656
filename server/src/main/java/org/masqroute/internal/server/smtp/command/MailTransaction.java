package org.masqroute.internal.server.smtp.command;

import java.util.LinkedHashMap;
import java.util.Map;
import org.apache.james.protocols.api.ProtocolSession;
import org.apache.james.protocols.smtp.SMTPSession;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RecipientDsn;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.server.intake.IncomingEnvelope;
import org.masqroute.internal.server.intake.IncomingMessage;

/** What a client has said since MAIL. James forgets it at RSET and at the end of the mail. */
final class MailTransaction {
  static final ProtocolSession.AttachmentKey<MailTransaction> KEY =
      ProtocolSession.AttachmentKey.of("masqroute.transaction", MailTransaction.class);

  final Address sender;
  final Map<String, String> parameters;
  final Map<Address, RecipientDsn> recipients = new LinkedHashMap<>();

  /** The characters of all recipients and their parameters, which are held in memory. */
  int recipientSize;

  /** Set from DATA on. */
  @Nullable IncomingMessage message;

  MailTransaction(Address sender, Map<String, String> parameters) {
    this.sender = sender;
    this.parameters = parameters;
  }

  static @Nullable MailTransaction of(SMTPSession session) {
    return session.getAttachment(KEY, ProtocolSession.State.Transaction).orElse(null);
  }

  IncomingEnvelope envelope() {
    return new IncomingEnvelope(sender, recipients, parameters.get("RET"), parameters.get("ENVID"));
  }
}
