package org.masqroute.internal.server.smtp;

import com.google.inject.Inject;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.hook.HookResult;
import org.apache.james.protocols.smtp.hook.HookReturnCode;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.smtpserver.JamesMessageHook;
import org.apache.mailet.Mail;
import org.masqroute.internal.server.spool.ServerQueues;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The last hook: 250 once the spool has the mail on disk, else 451. */
final class SpoolHook implements JamesMessageHook {
  private static final Logger LOG = LoggerFactory.getLogger(SpoolHook.class);

  private final MailQueue spool;

  @Inject
  SpoolHook(ServerQueues queues) {
    this.spool = queues.createQueue(MailQueueFactory.SPOOL);
  }

  @Override
  public HookResult onMessage(SMTPSession session, Mail mail) {
    try {
      spool.enQueue(mail);
    } catch (MailQueue.MailQueueException e) {
      LOG.warn("refused a mail for now: {}", e.getMessage());
      return Replies.refuse(451, "4.3.0 Cannot store the message, try again later");
    }
    return HookResult.builder()
        .hookReturnCode(HookReturnCode.ok())
        .smtpDescription("2.6.0 Queued as " + mail.getName())
        .build();
  }
}
