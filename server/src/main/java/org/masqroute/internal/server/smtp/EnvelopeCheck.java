package org.masqroute.internal.server.smtp;

import com.google.inject.Inject;
import org.apache.james.core.MailAddress;
import org.apache.james.core.MaybeSender;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.hook.HookResult;
import org.apache.james.protocols.smtp.hook.MailHook;
import org.apache.james.protocols.smtp.hook.RcptHook;
import org.masqroute.internal.mail.Address;

/** Refuses clients that may not relay, and addresses that could not be sent on as they came. */
final class EnvelopeCheck implements MailHook, RcptHook {
  private static final int MOST_RECIPIENTS = 5000;

  private final SmtpSettings smtpSettings;

  @Inject
  EnvelopeCheck(SmtpSettings smtpSettings) {
    this.smtpSettings = smtpSettings;
  }

  @Override
  public HookResult doMail(SMTPSession session, MaybeSender sender) {
    return sender.asOptional().map(EnvelopeCheck::isPlain).orElse(true)
        ? HookResult.DECLINED
        : Replies.refuse(553, "5.1.7 The sender's address must be printable ASCII");
  }

  @Override
  public HookResult doRcpt(SMTPSession session, MaybeSender sender, MailAddress recipient) {
    // Local recipients too: a stranger could else run the mda, and have bounces sent to anyone.
    if (!session.isRelayingAllowed()
        && !smtpSettings.allows(session.getRemoteAddress().getAddress())) {
      return Replies.refuse(550, "5.7.1 Relaying denied");
    }
    session.setRelayingAllowed(true);
    if (session.getRcptCount() >= MOST_RECIPIENTS) {
      return Replies.refuse(452, "4.5.3 Too many recipients, the limit is " + MOST_RECIPIENTS);
    }
    return isPlain(recipient)
        ? HookResult.DECLINED
        : Replies.refuse(553, "5.1.3 The recipient's address must be printable ASCII");
  }

  /** Within quotes James lets anything through, with each 8-bit byte replaced. */
  private static boolean isPlain(MailAddress address) {
    try {
      Address.parse(address.asString(), "localhost");
      return address.getLocalPart().chars().allMatch(c -> c >= ' ' && c <= '~');
    } catch (IllegalArgumentException e) {
      return false;
    }
  }
}
