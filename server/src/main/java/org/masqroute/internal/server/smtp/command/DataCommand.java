package org.masqroute.internal.server.smtp.command;

import com.google.inject.Inject;
import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import org.apache.james.protocols.api.Request;
import org.apache.james.protocols.api.Response;
import org.apache.james.protocols.api.handler.CommandHandler;
import org.apache.james.protocols.api.handler.ExtensibleHandler;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.core.DataLineFilter;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.intake.IncomingMessage;
import org.masqroute.internal.server.smtp.session.ClientConnection;
import org.masqroute.internal.server.smtp.session.ClientSession;
import org.masqroute.internal.server.smtp.session.DataScanner;
import org.masqroute.internal.server.spool.ServerQueues;

/** DATA. It receives the message, and at the final dot hands it to the {@link MessageHooks}. */
final class DataCommand implements CommandHandler<SMTPSession>, ExtensibleHandler {
  private final ServerQueues queues;
  private final DefaultDomain domain;
  private List<DataLineFilter> filters = List.of();
  private @Nullable MessageHooks hooks;

  @Inject
  DataCommand(ServerQueues queues, DefaultDomain domain) {
    this.queues = queues;
    this.domain = domain;
  }

  @Override
  public Response onCommand(SMTPSession james, Request request) {
    ClientSession session = (ClientSession) james;
    MailTransaction transaction = MailTransaction.of(session);
    if (request.getArgument() != null) {
      return Replies.of(500, "5.5.4 Unexpected argument provided with DATA command");
    } else if (transaction == null) {
      return Replies.of(503, "5.5.0 No sender specified");
    } else if (transaction.recipients.isEmpty()) {
      return Replies.of(503, "5.5.0 No recipients specified");
    }
    IncomingMessage message =
        new IncomingMessage(
            queues,
            session.source(),
            transaction.envelope(),
            session.getConfiguration().getHelloName(),
            domain.name(),
            session.getConfiguration().getMaxMessageSize());
    transaction.message = message;
    MessageHooks last = Objects.requireNonNull(hooks);
    FilteredLines filtered =
        filters.isEmpty() ? null : new FilteredLines(session, filters, message);
    DataScanner scanner = new DataScanner(filtered == null ? message::write : filtered::write);
    session
        .connection()
        .receiveData(
            new ClientConnection.DataReceiver() {
              @Override
              public boolean receive(ByteBuf input) {
                if (!scanner.scan(input)) {
                  return false;
                }
                Response refusal = filtered == null ? null : filtered.end();
                if (refusal != null) {
                  message.close();
                  session.resetState();
                  session.connection().reply(refusal);
                } else if (!session
                    .connection()
                    .replyWhenStored(() -> last.run(session, message))) {
                  message.close();
                }
                return true;
              }

              @Override
              public void abandon() {
                message.close();
              }
            });
    return Replies.of(354, "Ok Send data ending with <CRLF>.<CRLF>");
  }

  @Override
  public Collection<String> getImplCommands() {
    return List.of("DATA");
  }

  @Override
  public List<Class<?>> getMarkerInterfaces() {
    return List.of(DataLineFilter.class);
  }

  @Override
  public void wireExtensions(Class<?> type, List<?> extensions) {
    List<DataLineFilter> others = new ArrayList<>();
    for (Object extension : extensions) {
      if (extension instanceof MessageHooks ours) {
        hooks = ours;
      } else {
        others.add((DataLineFilter) extension);
      }
    }
    filters = others;
  }
}
