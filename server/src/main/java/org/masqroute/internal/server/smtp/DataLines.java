package org.masqroute.internal.server.smtp;

import com.google.common.net.InetAddresses;
import javax.mail.MessagingException;
import org.apache.james.protocols.api.ProtocolSession;
import org.apache.james.protocols.api.Response;
import org.apache.james.protocols.api.handler.LineHandler;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.server.core.MailImpl;
import org.apache.james.server.core.MimeMessageWrapper;
import org.apache.james.smtpserver.AddDefaultAttributesMessageHook;
import org.apache.james.smtpserver.DataLineJamesMessageHookHandler;
import org.apache.james.smtpserver.ExtendedSMTPSession;
import org.apache.mailet.Attribute;
import org.apache.mailet.AttributeValue;
import org.apache.mailet.Mail;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.state.MailIds;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Feeds the {@link IncomingMessage} message, and at its end runs James's message hooks on it. */
final class DataLines extends DataLineJamesMessageHookHandler {
  private static final Logger LOG = LoggerFactory.getLogger(DataLines.class);

  @Override
  public @Nullable Response onLine(
      SMTPSession session, byte[] line, LineHandler<SMTPSession> next) {
    IncomingMessage incoming = IncomingMessage.of(session);
    if (!incoming.take(line)) {
      return null;
    }
    try (incoming) {
      return processExtensions(
          session,
          mail(session, incoming.finish()),
          ((ExtendedSMTPSession) session).getMimeMessageWriter());
    } catch (IncomingMessage.Refusal refusal) {
      return refusal.response();
    } catch (MessagingException | RuntimeException e) {
      LOG.error("refused a mail for now", e);
      return session.newFatalErrorResponse();
    } finally {
      session.popLineHandler();
      session.resetState();
    }
  }

  private static Mail mail(SMTPSession session, MimeMessageWrapper message)
      throws MessagingException {
    String client = InetAddresses.toAddrString(session.getRemoteAddress().getAddress());
    MailImpl mail =
        MailImpl.builder()
            .name(MailIds.next())
            .sender(
                session
                    .getAttachment(SMTPSession.SENDER, ProtocolSession.State.Transaction)
                    .orElseThrow())
            .addRecipients(
                session
                    .getAttachment(SMTPSession.RCPT_LIST, ProtocolSession.State.Transaction)
                    .orElseThrow())
            .remoteHost(client)
            .remoteAddr(client)
            .build();
    mail.setMessageNoCopy(message);
    session
        .getAttachment(SMTPSession.CURRENT_HELO_NAME, ProtocolSession.State.Connection)
        .ifPresent(
            helo -> mail.setAttribute(new Attribute(Mail.SMTP_HELO, AttributeValue.of(helo))));
    if (session.isRelayingAllowed()) {
      mail.setAttribute(
          Attribute.convertToAttribute(
              AddDefaultAttributesMessageHook.SMTP_AUTH_NETWORK_NAME, true));
    }
    return mail;
  }
}
