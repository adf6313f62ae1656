package org.masqroute.internal.server.smtp.command;

import com.google.inject.Inject;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.apache.james.core.MailAddress;
import org.apache.james.core.MaybeSender;
import org.apache.james.protocols.api.ProtocolSession;
import org.apache.james.protocols.api.Response;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.core.RcptCmdHandler;
import org.apache.james.protocols.smtp.hook.RcptHook;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.james.RecipientDsn;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.server.intake.EnvelopeAddresses;
import org.masqroute.internal.server.intake.MailRefusal;
import org.masqroute.internal.server.intake.PathArgument;

/** RCPT. Each recipient keeps its spelling and its own DSN parameters. */
final class RcptCommand extends HookedCommand<RcptHook> {
  private static final int MOST_RECIPIENTS = 5000;
  private static final int MOST_CHARACTERS = 1 << 20;

  private final DefaultDomain domain;

  @Inject
  RcptCommand(DefaultDomain domain) {
    super("RCPT", RcptHook.class);
    this.domain = domain;
  }

  @Override
  Response run(SMTPSession session, @Nullable String argument) throws MailRefusal {
    MailTransaction transaction = MailTransaction.of(session);
    if (transaction == null) {
      throw new MailRefusal(503, "5.5.0 Need MAIL before RCPT");
    }
    PathArgument path = PathArgument.parse("TO", argument);
    if (!path.bracketed()
        && !session.isRelayingAllowed()
        && session.getConfiguration().useAddressBracketsEnforcement()) {
      throw PathArgument.syntaxError("TO");
    }
    Address recipient = address(path, transaction);
    checkNames(path.parameters().keySet());
    RecipientDsn dsn = new RecipientDsn(path.notifyOn(), path.orcpt());
    int size = transaction.recipientSize + String.valueOf(argument).length();
    if (transaction.recipients.size() >= MOST_RECIPIENTS || size > MOST_CHARACTERS) {
      throw new MailRefusal(452, "4.5.3 Too many recipients, the limit is " + MOST_RECIPIENTS);
    }

    ProtocolSession.State state = ProtocolSession.State.Transaction;
    MailAddress james = JamesMails.mailAddress(recipient).orElseThrow();
    MaybeSender sender = session.getAttachment(SMTPSession.SENDER, state).orElseThrow();
    session.setAttachment(RcptCmdHandler.CURRENT_RECIPIENT, james, state);
    Response refusal =
        askHooks(session, hook -> hook.doRcpt(session, sender, james, path.parameters()));
    if (refusal != null) {
      return refusal;
    }
    if (transaction.recipients.putIfAbsent(recipient, dsn) == null) {
      transaction.recipientSize = size;
      List<MailAddress> all =
          session.getAttachment(SMTPSession.RCPT_LIST, state).orElseGet(ArrayList::new);
      all.add(james);
      session.setAttachment(SMTPSession.RCPT_LIST, all, state);
    }
    return Replies.of(250, "2.1.5 Recipient <" + recipient + "> OK");
  }

  private Address address(PathArgument path, MailTransaction transaction) throws MailRefusal {
    Address recipient;
    try {
      recipient = EnvelopeAddresses.recipient(path.address(), domain.name());
    } catch (IllegalArgumentException e) {
      throw new MailRefusal(553, "5.1.3 Syntax error in recipient address");
    }
    if (!Text.isAscii(recipient.local()) && !transaction.parameters.containsKey("SMTPUTF8")) {
      throw new MailRefusal(553, "5.6.7 A local part that is not ASCII needs SMTPUTF8");
    }
    return recipient;
  }

  private void checkNames(Set<String> names) throws MailRefusal {
    for (String name : names) {
      if (!name.equals("NOTIFY")
          && !name.equals("ORCPT")
          && hooks().stream().noneMatch(hook -> hook.supportedParameters().contains(name))) {
        throw new MailRefusal(555, "5.5.4 Unsupported parameter " + Text.quoted(name));
      }
    }
  }
}
