package org.masqroute.internal.server.broker;

import java.io.Closeable;
import java.util.ArrayDeque;
import java.util.Deque;
import javax.jms.JMSException;
import javax.jms.MessageProducer;
import javax.jms.Session;
import org.apache.activemq.ActiveMQConnection;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.command.ActiveMQQueue;

/**
 * Sends messages, and returns only when the broker has synced them. A broker works on one
 * connection's sends one after the other, so each caller gets a connection to itself: callers that
 * wait at the same time then share one sync of the journal.
 */
final class ProducerPool implements Closeable {
  private static final int MOST_IDLE = 64;

  private record Producer(ActiveMQConnection connection, MessageProducer producer) {}

  private final SharedBroker broker;
  private final Deque<Producer> idle = new ArrayDeque<>();
  private boolean closed;

  ProducerPool(SharedBroker broker) {
    this.broker = broker;
  }

  void send(String queue, ActiveMQMessage message) throws JMSException {
    Producer pooled = borrow();
    try {
      pooled.producer().send(new ActiveMQQueue(queue), message);
    } catch (JMSException | RuntimeException e) {
      SharedBroker.abandon(pooled.connection());
      throw e;
    }
    synchronized (this) {
      if (!closed && idle.size() < MOST_IDLE) {
        idle.addFirst(pooled);
        return;
      }
    }
    SharedBroker.abandon(pooled.connection());
  }

  private Producer borrow() throws JMSException {
    synchronized (this) {
      for (Producer pooled = idle.poll(); pooled != null; pooled = idle.poll()) {
        if (!pooled.connection().isTransportFailed()) {
          return pooled;
        }
        SharedBroker.abandon(pooled.connection());
      }
    }
    ActiveMQConnection connection = broker.connect();
    try {
      Session session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
      return new Producer(connection, session.createProducer(null));
    } catch (JMSException e) {
      SharedBroker.abandon(connection);
      throw e;
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    idle.forEach(pooled -> SharedBroker.close(pooled.connection()));
    idle.clear();
  }
}
