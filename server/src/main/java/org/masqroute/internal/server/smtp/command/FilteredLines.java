package org.masqroute.internal.server.smtp.command;

import com.google.common.collect.Lists;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.List;
import org.apache.james.protocols.api.Response;
import org.apache.james.protocols.api.handler.LineHandler;
import org.apache.james.protocols.netty.AbstractChannelPipelineFactory;
import org.apache.james.protocols.smtp.SMTPSession;
import org.apache.james.protocols.smtp.core.DataCmdHandler;
import org.apache.james.protocols.smtp.core.DataLineFilter;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.intake.IncomingMessage;

/**
 * Passes a message through the line filters from smtpserver.xml, where there are any. They get
 * dot-stuffed lines, as in any James, but they have no say in where the message ends.
 */
final class FilteredLines {
  private static final int LONGEST = AbstractChannelPipelineFactory.MAX_LINE_LENGTH;
  private static final byte[] FINAL_DOT = {'.', '\r', '\n'};

  private final SMTPSession session;
  private final IncomingMessage message;
  private final LineHandler<SMTPSession> first;
  private final ByteArrayOutputStream line = new ByteArrayOutputStream();
  private @Nullable Response refusal;

  FilteredLines(SMTPSession session, List<DataLineFilter> filters, IncomingMessage message) {
    this.session = session;
    this.message = message;
    LineHandler<SMTPSession> chain = (ignored, bytes) -> store(bytes);
    for (DataLineFilter filter : Lists.reverse(filters)) {
      chain = new DataCmdHandler.DataLineFilterWrapper(filter, chain);
    }
    this.first = chain;
  }

  void write(byte[] bytes, int length) {
    for (int i = 0; i < length; i++) {
      if (bytes[i] == '.' && line.size() == 0) {
        line.write('.');
      }
      line.write(bytes[i]);
      if (bytes[i] == '\n' || line.size() >= LONGEST) {
        pass(line.toByteArray());
        line.reset();
      }
    }
  }

  /** Returns the first reply of any filter, or null if they let the message through. */
  @Nullable Response end() {
    pass(FINAL_DOT.clone());
    return refusal;
  }

  private void pass(byte[] bytes) {
    if (refusal == null) {
      refusal = first.onLine(session, bytes);
    }
  }

  private @Nullable Response store(byte[] bytes) {
    if (!Arrays.equals(bytes, FINAL_DOT)) {
      boolean stuffed = bytes.length > 1 && bytes[0] == '.' && bytes[1] == '.';
      byte[] plain = stuffed ? Arrays.copyOfRange(bytes, 1, bytes.length) : bytes;
      message.write(plain, plain.length);
    }
    return null;
  }
}
