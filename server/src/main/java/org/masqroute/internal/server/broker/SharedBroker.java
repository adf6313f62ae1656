package org.masqroute.internal.server.broker;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Enumeration;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.jms.JMSException;
import javax.jms.Session;
import org.apache.activemq.ActiveMQConnection;
import org.apache.activemq.ActiveMQConnectionFactory;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.command.ActiveMQQueue;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.spool.TempFolder;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An ActiveMQ broker that several nodes use, reached through JMS alone. Counting, listing and
 * removal therefore reach only as far into a queue as the broker's page sizes let them.
 */
final class SharedBroker implements Broker {
  private static final Logger LOG = LoggerFactory.getLogger(SharedBroker.class);

  private final BrokerUrl url;
  private final TempFolder temp;
  private final ActiveMQConnectionFactory connections;
  private final AtomicBoolean reachable = new AtomicBoolean(true);
  private @Nullable ActiveMQConnection browsing;

  /**
   * @throws IOException if the broker does not let us in now
   */
  SharedBroker(BrokerUrl url, TempFolder temp) throws IOException {
    this.url = url;
    this.temp = temp;
    try {
      // No prefetch: a busy node must not sit on mail that another could deliver.
      connections = Broker.connections(url.reveal(), 0);
      browsing = Broker.start(connections);
    } catch (JMSException | IllegalArgumentException e) {
      throw new IOException(unreachable(e));
    }
  }

  private String unreachable(Exception cause) {
    return "cannot connect to the broker at " + url + ": " + url.mask(cause.getMessage());
  }

  @Override
  public ActiveMQConnection connect() throws JMSException {
    try {
      ActiveMQConnection connection = Broker.start(connections);
      if (reachable.compareAndSet(false, true)) {
        LOG.warn("the broker at {} is back", url);
      }
      return connection;
    } catch (JMSException e) {
      if (reachable.compareAndSet(true, false)) {
        LOG.error("{}; new mail is refused until it is back", unreachable(e));
      }
      // Without the cause, whose message may hold the login.
      throw new JMSException(unreachable(e));
    }
  }

  private synchronized Session session() throws JMSException {
    if (browsing != null && browsing.isTransportFailed()) {
      Broker.abandon(browsing);
      browsing = null;
    }
    if (browsing == null) {
      browsing = connect();
    }
    return browsing.createSession(true, Session.SESSION_TRANSACTED);
  }

  @Override
  public LargeBodyStore bodies(ProducerPool producers) {
    return new BodyQueues(this, producers, temp);
  }

  @Override
  public long count(String queue) throws JMSException {
    return list(queue).size();
  }

  @Override
  public Iterator<ActiveMQMessage> browse(String queue) throws JMSException {
    return list(queue).iterator();
  }

  private List<ActiveMQMessage> list(String queue) throws JMSException {
    Session session = session();
    try {
      List<ActiveMQMessage> messages = new ArrayList<>();
      Enumeration<?> all = session.createBrowser(new ActiveMQQueue(queue)).getEnumeration();
      while (all.hasMoreElements()) {
        if (all.nextElement() instanceof ActiveMQMessage message) {
          BrokerMessage.dropBody(message);
          messages.add(message);
        }
      }
      return messages;
    } finally {
      session.close();
    }
  }

  @Override
  public boolean discard(String queue, ActiveMQMessage message) throws JMSException {
    Session session = session();
    try {
      String selector = "JMSMessageID = '" + message.getJMSMessageID().replace("'", "''") + "'";
      boolean found =
          session.createConsumer(new ActiveMQQueue(queue), selector).receive(1000) != null;
      session.commit();
      return found;
    } finally {
      session.close();
    }
  }

  @Override
  public boolean wasDiscarded(String queue, ActiveMQMessage message) {
    return false;
  }

  @Override
  public void idle(String queue, int held, int secondsInARow) {
    // Whatever this node does not get, another may hold.
  }

  /** A broker that is full refuses the send, or lets it time out. */
  @Override
  public boolean hasRoom() {
    return true;
  }

  @Override
  public synchronized void close() {
    if (browsing != null) {
      Broker.abandon(browsing);
    }
  }
}
