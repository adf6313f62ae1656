package org.masqroute.internal.server.queue;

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
final class Receiver implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Receiver.class);

  private record Link(ActiveMQConnection connection, MessageConsumer consumer) {}

  private final Broker broker;
  private final Unacknowledged ledger;
  private final CountDownLatch closed = new CountDownLatch(1);
  private volatile @Nullable Link link;
  private int idleSeconds;

  Receiver(Broker broker, Unacknowledged ledger) {
    this.broker = broker;
    this.ledger = ledger;
  }

  /** Waits about a second at most. */
  Unacknowledged.@Nullable Taken take() {
    try {
      Link current = link();
      ActiveMQMessage message = (ActiveMQMessage) current.consumer().receive(1000);
      if (message != null) {
        idleSeconds = 0;
        return ledger.admit(message);
      }
      if (current.connection().isTransportFailed()) {
        throw new JMSException("the connection is lost");
      }
      broker.idle(ledger.queue(), ledger.held(), ++idleSeconds);
    } catch (JMSException | RuntimeException e) {
      // The broker's own class reports an outage, once for all queues.
      LOG.debug("cannot read {}", ledger.queue(), e);
      idleSeconds = 0;
      disconnect();
      Threads.pause(closed);
    }
    return null;
  }

  private Link link() throws JMSException {
    Link current = link;
    if (current != null) {
      return current;
    }
    if (isClosed()) {
      throw new JMSException("closed");
    }
    ActiveMQConnection connection = broker.connect();
    try {
      Session session = connection.createSession(false, ActiveMQSession.INDIVIDUAL_ACKNOWLEDGE);
      current = new Link(connection, session.createConsumer(new ActiveMQQueue(ledger.queue())));
    } catch (JMSException e) {
      Broker.abandon(connection);
      throw e;
    }
    link = current;
    if (isClosed()) {
      disconnect();
    }
    return current;
  }

  boolean isClosed() {
    return closed.getCount() == 0;
  }

  private synchronized void disconnect() {
    Link current = link;
    link = null;
    if (current != null) {
      Broker.close(current.connection());
    }
  }

  /** Earlier acknowledgements reach the broker; all else goes back to the queue. */
  @Override
  public void close() {
    closed.countDown();
    disconnect();
  }
}
