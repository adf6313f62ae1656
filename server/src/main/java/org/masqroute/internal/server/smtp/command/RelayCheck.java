package org.masqroute.internal.server.smtp.command;

import org.apache.james.core.MailAddress;
import org.apache.james.core.MaybeSender;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.hook.HookResult;
import org.apache.james.protocols.smtp.hook.RcptHook;

/** Refuses every recipient from a client that has not logged in and is in no allowed network. */
final class RelayCheck implements RcptHook {
  @Override
  public HookResult doRcpt(SMTPSession session, MaybeSender sender, MailAddress recipient) {
    // Local recipients too: a stranger could else run the mda, and have bounces sent to anyone.
    return session.isRelayingAllowed()
        ? HookResult.DECLINED
        : Replies.refuse(550, "5.7.1 Relaying denied");
  }
}
