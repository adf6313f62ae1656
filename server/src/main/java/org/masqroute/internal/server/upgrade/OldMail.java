package org.masqroute.internal.server.upgrade;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.openwire.OpenWireFormat;
import org.apache.activemq.util.ByteSequence;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.broker.BrokerMessage;
import org.masqroute.internal.server.broker.BrokerQueueNames;
import org.masqroute.internal.server.upgrade.JournalFile.Command;
import org.masqroute.internal.server.upgrade.JournalFile.Condition;

/**
 * A mail as a record of the journal holds it.
 *
 * @param queue the James queue that it is in, or is on its way to; null if that is not known
 * @param due when it entered the queue, or will
 */
record OldMail(BrokerMessage stored, @Nullable String queue, long due) {
  /** The version in which ActiveMQ 5.17 stores messages. */
  private static final int OPENWIRE = 11;

  /**
   * Decodes a record that adds a message.
   *
   * @throws IOException if it has no envelope that can be read
   */
  static OldMail read(Command command) throws IOException {
    ByteSequence bytes = bytes(command);
    if (command.condition() != Condition.WHOLE) {
      return new OldMail(search(bytes), BrokerQueueNames.jamesQueue(command.queue()), 0);
    }
    if (!(new OpenWireFormat(OPENWIRE).unmarshal(bytes) instanceof ActiveMQMessage message)) {
      throw new IOException("not a message");
    }
    BrokerMessage stored = BrokerMessage.read(message.getContent());
    return message.getProperty(BrokerMessage.TARGET) instanceof String target
            && message.getProperty(BrokerMessage.DUE) instanceof Long due
        ? new OldMail(stored, BrokerQueueNames.jamesQueue(target), due)
        : new OldMail(
            stored,
            BrokerQueueNames.jamesQueue(command.queue()),
            Math.min(message.getTimestamp(), System.currentTimeMillis()));
  }

  static ByteSequence bytes(Command command) {
    ByteBuffer message = Objects.requireNonNull(command.message());
    return new ByteSequence(message.array(), message.arrayOffset(), message.remaining());
  }

  /** ActiveMQ's decoder would believe damaged lengths, and run out of memory. */
  private static BrokerMessage search(ByteSequence bytes) throws IOException {
    String text = new String(bytes.data, bytes.offset, bytes.length, ISO_8859_1);
    // Before the envelope stands its length, and before that the length of the whole content.
    int start = text.indexOf("{\"format\":") - Integer.BYTES;
    if (start < Integer.BYTES) {
      throw new IOException("its envelope is lost");
    }
    int length = ByteBuffer.wrap(bytes.data).getInt(bytes.offset + start - Integer.BYTES);
    return BrokerMessage.read(
        new ByteSequence(bytes.data, bytes.offset + start, Math.min(length, bytes.length - start)));
  }
}
