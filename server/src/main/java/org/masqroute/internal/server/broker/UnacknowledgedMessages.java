package org.masqroute.internal.server.broker;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import javax.jms.JMSException;
import org.apache.activemq.ActiveMQConnection;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.command.MessageId;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The messages of one broker queue that this node has taken and not yet acknowledged. A broker that
 * comes back after a failure hands them all out again; this class recognises them, so that the node
 * does not deliver a mail twice for that.
 */
final class UnacknowledgedMessages {
  private static final Logger LOG = LoggerFactory.getLogger(UnacknowledgedMessages.class);

  private final SharedBroker broker;
  private final String queue;
  private final Map<MessageId, Taken> held = new HashMap<>();

  /** Done with, while the connection that they came on was dead. */
  private final Set<MessageId> ackPending = new HashSet<>();

  UnacknowledgedMessages(SharedBroker broker, String queue) {
    this.broker = broker;
    this.queue = queue;
  }

  String queue() {
    return queue;
  }

  /** Null if the message is no new work: being worked on, or done with. */
  synchronized @Nullable Taken register(ActiveMQMessage message) throws JMSException {
    MessageId id = message.getMessageId();
    Taken earlier = held.get(id);
    if (earlier != null) {
      earlier.message = message;
      return null;
    }
    if (ackPending.contains(id)) {
      message.acknowledge();
      ackPending.remove(id);
      return null;
    }
    Taken taken = new Taken(message);
    held.put(id, taken);
    return taken;
  }

  /** Removes a waiting message; false if it is being worked on, or gone. */
  synchronized boolean discard(ActiveMQMessage message) throws JMSException {
    return !held.containsKey(message.getMessageId()) && broker.discard(queue, message);
  }

  /** A message that stays on the broker until it is acknowledged. */
  final class Taken {
    private volatile ActiveMQMessage message;

    private Taken(ActiveMQMessage message) {
      this.message = message;
    }

    ActiveMQMessage message() {
      return message;
    }

    /** Gives up the claim, for a connection that is about to close. */
    void release() {
      synchronized (UnacknowledgedMessages.this) {
        held.remove(message.getMessageId());
      }
    }

    /**
     * The broker writes the acknowledgement at once, which is enough against kill -9, and syncs it
     * with its next enqueue or checkpoint.
     *
     * @param synced wait for that sync
     * @return false if the broker could not be told yet
     */
    boolean acknowledge(boolean synced) {
      synchronized (UnacknowledgedMessages.this) {
        held.remove(message.getMessageId());
        ActiveMQConnection connection = message.getConnection();
        // An interrupt would keep the acknowledgement from leaving.
        boolean interrupted = Thread.interrupted();
        try {
          connection.setSendAcksAsync(!synced);
          message.acknowledge();
          return true;
        } catch (JMSException e) {
          LOG.debug("acknowledging on {} when the broker is back", queue, e);
          ackPending.add(message.getMessageId());
          return false;
        } finally {
          connection.setSendAcksAsync(true);
          if (interrupted) {
            Thread.currentThread().interrupt();
          }
        }
      }
    }
  }
}
