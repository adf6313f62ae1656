package org.masqroute.internal.server.smtp.command;

import com.google.inject.Inject;
import java.math.BigInteger;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.james.core.MaybeSender;
import org.apache.james.protocols.api.ProtocolSession;
import org.apache.james.protocols.api.Response;
import org.apache.james.protocols.smtp.SMTPConfiguration;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.core.AbstractHookableCmdHandler;
import org.apache.james.protocols.smtp.core.esmtp.EhloExtension;
import org.apache.james.protocols.smtp.hook.HookResultHook;
import org.apache.james.protocols.smtp.hook.MailHook;
import org.apache.james.protocols.smtp.hook.MailParametersHook;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.JamesMails;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.server.intake.EnvelopeAddresses;
import org.masqroute.internal.server.intake.IncomingMessage;
import org.masqroute.internal.server.intake.MailRefusal;
import org.masqroute.internal.server.intake.PathArgument;

/**
 * MAIL, with the extensions whose parameters it takes. It is lenient with clients that may relay.
 */
final class MailCommand extends HookedCommand<MailHook> implements EhloExtension {
  private final DefaultDomain domain;
  private final Map<String, MailParametersHook> parameterHooks = new HashMap<>();

  @Inject
  MailCommand(DefaultDomain domain) {
    super("MAIL", MailHook.class);
    this.domain = domain;
  }

  @Override
  public List<String> getImplementedEsmtpFeatures(SMTPSession session) {
    long limit = session.getConfiguration().getMaxMessageSize();
    return limit > 0 ? List.of("DSN", "SMTPUTF8", "SIZE " + limit) : List.of("DSN", "SMTPUTF8");
  }

  @Override
  Response run(SMTPSession session, @Nullable String argument) throws MailRefusal {
    SMTPConfiguration configuration = session.getConfiguration();
    boolean strict = !session.isRelayingAllowed();
    if (MailTransaction.of(session) != null) {
      throw new MailRefusal(503, "5.5.0 Sender already specified");
    }
    if (strict
        && configuration.useHeloEhloEnforcement()
        && session
            .getAttachment(SMTPSession.CURRENT_HELO_MODE, ProtocolSession.State.Connection)
            .isEmpty()) {
      throw new MailRefusal(503, "5.5.0 Need HELO or EHLO before MAIL");
    }
    PathArgument path = PathArgument.parse("FROM", argument);
    if (strict && !path.bracketed() && configuration.useAddressBracketsEnforcement()) {
      throw PathArgument.syntaxError("FROM");
    }
    checkSize(path.parameters().get("SIZE"), configuration.getMaxMessageSize());
    Address sender;
    try {
      sender = EnvelopeAddresses.sender(path.address(), domain.name());
    } catch (IllegalArgumentException e) {
      throw new MailRefusal(501, "5.1.7 Syntax error in sender address");
    }
    MaybeSender james = MaybeSender.of(JamesMails.mailAddress(sender).orElse(null));
    session.setAttachment(SMTPSession.SENDER, james, ProtocolSession.State.Transaction);
    Response refusal = askParameterHooks(session, path.parameters());
    if (refusal == null) {
      refusal = askHooks(session, hook -> hook.doMail(session, james));
    }
    if (refusal != null) {
      session.resetState();
      return refusal;
    }
    session.setAttachment(
        MailTransaction.KEY,
        new MailTransaction(sender, path.parameters()),
        ProtocolSession.State.Transaction);
    return Replies.of(250, "2.1.0 Sender <" + sender + "> OK");
  }

  private static void checkSize(@Nullable String size, long limit) throws MailRefusal {
    if (size == null) {
      return;
    }
    if (size.isEmpty() || size.length() > 20 || !size.chars().allMatch(c -> c >= '0' && c <= '9')) {
      throw new MailRefusal(501, "5.5.4 SIZE must be a number");
    }
    if (limit > 0 && new BigInteger(size).compareTo(BigInteger.valueOf(limit)) > 0) {
      throw IncomingMessage.tooLarge(limit);
    }
  }

  private @Nullable Response askParameterHooks(
      SMTPSession session, Map<String, String> parameters) {
    for (Map.Entry<String, String> parameter : parameters.entrySet()) {
      MailParametersHook hook = parameterHooks.get(parameter.getKey());
      if (hook != null) {
        Response refusal =
            AbstractHookableCmdHandler.calcDefaultSMTPResponse(
                hook.doMailParameter(session, parameter.getKey(), parameter.getValue()));
        if (refusal != null) {
          return refusal;
        }
      }
    }
    return null;
  }

  @Override
  public List<Class<?>> getMarkerInterfaces() {
    return List.of(MailHook.class, HookResultHook.class, MailParametersHook.class);
  }

  @Override
  public void wireExtensions(Class<?> type, List<?> extensions) {
    super.wireExtensions(type, extensions);
    if (type == MailParametersHook.class) {
      for (Object extension : extensions) {
        MailParametersHook hook = (MailParametersHook) extension;
        Stream.of(hook.getMailParamNames()).forEach(name -> parameterHooks.put(name, hook));
      }
    }
  }
}
