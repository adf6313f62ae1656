package org.masqroute.internal.server.queue;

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
final class Senders implements Closeable {
  private static final int MOST_IDLE = 64;

  private record Sender(ActiveMQConnection connection, MessageProducer producer) {}

  private final Broker broker;
  private final Deque<Sender> idle = new ArrayDeque<>();
  private boolean closed;

  Senders(Broker broker) {
    this.broker = broker;
  }

  void send(String queue, ActiveMQMessage message) throws JMSException {
    Sender sender = borrow();
    try {
      sender.producer().send(new ActiveMQQueue(queue), message);
    } catch (JMSException | RuntimeException e) {
      Broker.abandon(sender.connection());
      throw e;
    }
    synchronized (this) {
      if (!closed && idle.size() < MOST_IDLE) {
        idle.addFirst(sender);
        return;
      }
    }
    Broker.abandon(sender.connection());
  }

  private Sender borrow() throws JMSException {
    synchronized (this) {
      for (Sender sender = idle.poll(); sender != null; sender = idle.poll()) {
        if (!sender.connection().isTransportFailed()) {
          return sender;
        }
        Broker.abandon(sender.connection());
      }
    }
    ActiveMQConnection connection = broker.connect();
    try {
      Session session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
      return new Sender(connection, session.createProducer(null));
    } catch (JMSException e) {
      Broker.abandon(connection);
      throw e;
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    idle.forEach(sender -> Broker.close(sender.connection()));
    idle.clear();
  }
}
