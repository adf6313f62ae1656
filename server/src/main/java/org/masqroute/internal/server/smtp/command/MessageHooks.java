package org.masqroute.internal.server.smtp.command;

import java.util.List;
import org.apache.james.lifecycle.api.LifecycleUtil;
import org.apache.james.protocols.api.ProtocolSession;
import org.apache.james.protocols.api.Response;
import org.apache.james.protocols.api.handler.WiringException;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.hook.MessageHook;
import org.apache.james.server.core.MimeMessageInputStreamSource;
import org.apache.james.smtpserver.AddDefaultAttributesMessageHook;
import org.apache.james.smtpserver.DataLineJamesMessageHookHandler;
import org.apache.mailet.Attribute;
import org.apache.mailet.AttributeValue;
import org.apache.mailet.Mail;
import org.masqroute.internal.server.intake.IncomingMessage;
import org.masqroute.internal.server.intake.MailRefusal;

/**
 * Runs James's message hooks on a whole mail: those from smtpserver.xml, then {@link SpoolHook}.
 */
final class MessageHooks extends DataLineJamesMessageHookHandler {
  private boolean needsEnvelopeStream;

  /** Waits for the disk. */
  Response run(SMTPSession session, IncomingMessage message) {
    try (message) {
      Mail mail = message.finish();
      session
          .getAttachment(SMTPSession.CURRENT_HELO_NAME, ProtocolSession.State.Connection)
          .ifPresent(
              helo -> mail.setAttribute(new Attribute(Mail.SMTP_HELO, AttributeValue.of(helo))));
      if (session.isRelayingAllowed()) {
        mail.setAttribute(
            Attribute.convertToAttribute(
                AddDefaultAttributesMessageHook.SMTP_AUTH_NETWORK_NAME, true));
      }
      try {
        return needsEnvelopeStream
            ? runAll(session, mail)
            : executeJamesMessageHooks(session, mail);
      } finally {
        LifecycleUtil.dispose(mail);
      }
    } catch (MailRefusal refusal) {
      return Replies.of(refusal);
    }
  }

  /** Hooks of the plainer kind, MessageHook, must be offered a stream that James never reads. */
  private Response runAll(SMTPSession session, Mail mail) {
    MimeMessageInputStreamSource unread = MimeMessageInputStreamSource.create(mail.getName());
    try {
      return processExtensions(session, mail, unread);
    } finally {
      LifecycleUtil.dispose(unread);
    }
  }

  @Override
  public void wireExtensions(Class<?> type, List<?> extensions) throws WiringException {
    super.wireExtensions(type, extensions);
    needsEnvelopeStream |= type == MessageHook.class && !extensions.isEmpty();
  }
}
