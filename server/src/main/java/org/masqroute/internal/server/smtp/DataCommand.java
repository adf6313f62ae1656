package org.masqroute.internal.server.smtp;

import com.google.inject.Inject;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.protocols.api.handler.DisconnectHandler;
import org.apache.james.protocols.smtp.SMTPResponse;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.smtpserver.JamesDataCmdHandler;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.spool.ServerQueues;

/** DATA: from here to the final dot, the session has an {@link IncomingMessage} message. */
@SuppressWarnings("unchecked") // James's class overrides wireExtensions with raw types.
final class DataCommand extends JamesDataCmdHandler implements DisconnectHandler<SMTPSession> {
  private final ServerQueues queues;

  @Inject
  DataCommand(MetricFactory metrics, ServerQueues queues) {
    super(metrics);
    this.queues = queues;
  }

  @Override
  protected SMTPResponse doDATA(SMTPSession session, String argument) {
    SMTPResponse response = super.doDATA(session, argument);
    if (response.getRetCode().equals("354")) {
      IncomingMessage.begin(session, queues);
    }
    return response;
  }

  @Override
  public void onDisconnect(@Nullable SMTPSession session) {
    if (session != null && IncomingMessage.isInProgress(session)) {
      IncomingMessage.of(session).close();
    }
  }
}
