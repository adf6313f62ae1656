package org.masqroute.internal.server.smtp;

import java.util.HashMap;
import java.util.Map;
import org.apache.james.core.MailAddress;
import org.apache.james.core.MaybeSender;
import org.apache.james.protocols.api.ProtocolSession;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.hook.HookResult;
import org.apache.james.smtpserver.dsn.DSNRcptParameterHook;
import org.apache.mailet.DsnParameters;

/** NOTIFY and ORCPT. James's hook fails the whole mail on input that is legal. */
final class DsnRecipient extends DSNRcptParameterHook {
  @Override
  public HookResult doRcpt(
      SMTPSession session,
      MaybeSender sender,
      MailAddress recipient,
      Map<String, String> parameters) {
    if (!parameters.containsKey(DsnParameters.NOTIFY_PARAMETER)
        && !parameters.containsKey(DsnParameters.ORCPT_PARAMETER)) {
      return HookResult.DECLINED;
    }
    // James keeps one entry for addresses that differ only in case.
    if (session
        .getAttachment(DSN_RCPT_PARAMETERS, ProtocolSession.State.Transaction)
        .filter(earlier -> earlier.build().containsKey(recipient))
        .isPresent()) {
      return HookResult.DECLINED;
    }
    try {
      return super.doRcpt(session, sender, recipient, parameters);
    } catch (IllegalArgumentException e) {
      // An ORCPT that is no full rfc822 address is left out. A bad NOTIFY fails again.
      Map<String, String> others = new HashMap<>(parameters);
      others.remove(DsnParameters.ORCPT_PARAMETER);
      return super.doRcpt(session, sender, recipient, others);
    }
  }
}
