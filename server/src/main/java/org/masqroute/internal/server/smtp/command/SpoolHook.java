package org.masqroute.internal.server.smtp.command;

import com.google.inject.Inject;
import java.util.Objects;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.hook.HookResult;
import org.apache.james.protocols.smtp.hook.HookReturnCode;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.smtpserver.JamesMessageHook;
import org.apache.mailet.Mail;
import org.masqroute.internal.server.intake.MailRefusal;
import org.masqroute.internal.server.spool.ServerQueues;

/** The last message hook. It answers 250 once the spool has the mail on disk. */
final class SpoolHook implements JamesMessageHook {
  private final MailQueue spool;

  @Inject
  SpoolHook(ServerQueues queues) {
    this.spool = queues.createQueue(MailQueueFactory.SPOOL);
  }

  @Override
  public HookResult onMessage(SMTPSession session, Mail mail) {
    try {
      Objects.requireNonNull(Objects.requireNonNull(MailTransaction.of(session)).message)
          .enqueue(spool, mail);
    } catch (MailRefusal refusal) {
      return Replies.refuse(refusal.code(), refusal.text());
    }
    return HookResult.builder()
        .hookReturnCode(HookReturnCode.ok())
        .smtpDescription("2.6.0 Queued as " + mail.getName())
        .build();
  }
}
