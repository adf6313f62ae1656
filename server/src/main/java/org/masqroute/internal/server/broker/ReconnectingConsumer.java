package org.masqroute.internal.server.broker;

import java.io.Closeable;
import java.util.concurrent.CountDownLatch;
import javax.jms.JMSException;
import javax.jms.MessageConsumer;
import javax.jms.Session;
import org.apache.activemq.ActiveMQConnection;
import org.apache.activemq.ActiveMQSession;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.command.ActiveMQQueue;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.process.Threads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One long-lived consumer of a broker queue, which connects again whenever it must. One thread
 * takes; any thread may acknowledge, in any order.
 */
final class ReconnectingConsumer implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(ReconnectingConsumer.class);

  private record Attached(ActiveMQConnection connection, MessageConsumer consumer) {}

  private final SharedBroker broker;
  private final UnacknowledgedMessages unacknowledged;
  private final CountDownLatch closed = new CountDownLatch(1);
  private volatile @Nullable Attached attached;

  ReconnectingConsumer(SharedBroker broker, UnacknowledgedMessages unacknowledged) {
    this.broker = broker;
    this.unacknowledged = unacknowledged;
  }

  /** Waits about a second at most. */
  UnacknowledgedMessages.@Nullable Taken take() {
    try {
      Attached current = attach();
      ActiveMQMessage message = (ActiveMQMessage) current.consumer().receive(1000);
      if (message != null) {
        return unacknowledged.register(message);
      }
      if (current.connection().isTransportFailed()) {
        throw new JMSException("the connection is lost");
      }

    } catch (JMSException | RuntimeException e) {
      // The broker's own class reports an outage, once for all queues.
      LOG.debug("cannot read {}", unacknowledged.queue(), e);
      disconnect();
      Threads.pause(closed);
    }
    return null;
  }

  private Attached attach() throws JMSException {
    Attached current = attached;
    if (current != null) {
      return current;
    }
    if (isClosed()) {
      throw new JMSException("closed");
    }
    ActiveMQConnection connection = broker.connect();
    try {
      Session session = connection.createSession(false, ActiveMQSession.INDIVIDUAL_ACKNOWLEDGE);
      current =
          new Attached(
              connection, session.createConsumer(new ActiveMQQueue(unacknowledged.queue())));
    } catch (JMSException e) {
      SharedBroker.abandon(connection);
      throw e;
    }
    attached = current;
    if (isClosed()) {
      disconnect();
    }
    return current;
  }

  boolean isClosed() {
    return closed.getCount() == 0;
  }

  private synchronized void disconnect() {
    Attached current = attached;
    attached = null;
    if (current != null) {
      SharedBroker.close(current.connection());
    }
  }

  /** Earlier acknowledgements reach the broker; all else goes back to the queue. */
  @Override
  public void close() {
    closed.countDown();
    disconnect();
  }
}
