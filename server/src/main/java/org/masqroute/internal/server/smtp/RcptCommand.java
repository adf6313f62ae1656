package org.masqroute.internal.server.smtp;

import com.google.inject.Inject;
import org.apache.james.domainlist.api.DomainList;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.hook.HookResult;
import org.apache.james.protocols.smtp.hook.RcptHook;
import org.apache.james.smtpserver.JamesRcptCmdHandler;

/** RCPT, without taking the words of a quoted local part for parameters. */
final class RcptCommand extends JamesRcptCmdHandler {
  @Inject
  RcptCommand(MetricFactory metrics, DomainList domains) {
    super(metrics, domains);
  }

  @Override
  protected HookResult callHook(RcptHook hook, SMTPSession session, String argument) {
    String parameters = argument.substring(argument.lastIndexOf('>') + 1).strip();
    try {
      return super.callHook(hook, session, parameters.replaceAll(" +", " "));
    } catch (IllegalArgumentException e) {
      return Replies.refuse(501, "5.5.4 Invalid or repeated parameter");
    }
  }
}
