package org.masqroute.internal.server.broker;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Enumeration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.jms.JMSException;
import javax.jms.Session;
import org.apache.activemq.ActiveMQConnection;
import org.apache.activemq.ActiveMQConnectionFactory;
import org.apache.activemq.RedeliveryPolicy;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.command.ActiveMQQueue;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.process.Threads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An ActiveMQ broker that several nodes use, reached through JMS alone. Counting, listing and
 * removal therefore reach only as far into a queue as the broker's page sizes let them.
 */
final class SharedBroker implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(SharedBroker.class);

  private final BrokerUrl url;

  private final ActiveMQConnectionFactory connections;
  private final AtomicBoolean reachable = new AtomicBoolean(true);
  private @Nullable ActiveMQConnection browsing;

  /**
   * @throws IOException if the broker does not let us in now
   */
  SharedBroker(BrokerUrl url) throws IOException {
    this.url = url;

    try {

      connections = connections(url.reveal());
      browsing = start(connections);
    } catch (JMSException | IllegalArgumentException e) {
      throw new IOException(unreachable(e));
    }
  }

  private String unreachable(Exception cause) {
    return "cannot connect to the broker at " + url + ": " + url.mask(cause.getMessage());
  }

  /** A started connection. Fails at once while the broker is away. */
  ActiveMQConnection connect() throws JMSException {
    try {
      ActiveMQConnection connection = start(connections);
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
      abandon(browsing);
      browsing = null;
    }
    if (browsing == null) {
      browsing = connect();
    }
    return browsing.createSession(true, Session.SESSION_TRANSACTED);
  }

  /** Counts the messages of a queue, those that a consumer holds included. */
  long count(String queue) throws JMSException {
    return browse(queue).size();
  }

  /** The messages of a queue, oldest first, without their bodies. */
  List<ActiveMQMessage> browse(String queue) throws JMSException {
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

  /** Durably removes a message that no consumer holds; false if it is out of reach. */
  boolean discard(String queue, ActiveMQMessage message) throws JMSException {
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
  public synchronized void close() {
    if (browsing != null) {
      abandon(browsing);
    }
  }

  /** Connections on which nothing is acknowledged early, dropped or sent to a dead-letter queue. */
  private static ActiveMQConnectionFactory connections(String url) {
    // Left alone, ActiveMQ makes its ids unique by asking the DNS, opening a port and sleeping.
    System.setProperty("activemq.idgenerator.hostname", UUID.randomUUID().toString().substring(24));
    System.setProperty("activemq.idgenerator.localport", "1");
    ActiveMQConnectionFactory factory = new ActiveMQConnectionFactory(url);
    factory.setAlwaysSyncSend(true);
    factory.setUseAsyncSend(false);
    factory.setSendTimeout(20_000);
    factory.setConnectResponseTimeout(10_000);
    factory.setCloseTimeout(5_000);
    factory.setCheckForDuplicates(false);
    factory.setConsumerExpiryCheckEnabled(false);
    factory.getRedeliveryPolicy().setMaximumRedeliveries(RedeliveryPolicy.NO_MAXIMUM_REDELIVERIES);
    // No prefetch: a busy node must not sit on mail that another could deliver.
    factory.getPrefetchPolicy().setQueuePrefetch(0);
    factory.getPrefetchPolicy().setQueueBrowserPrefetch(20);
    factory.setWatchTopicAdvisories(false);
    factory.setCopyMessageOnSend(false);
    factory.setAlwaysSessionAsync(false);
    factory.setMessagePrioritySupported(false);
    return factory;
  }

  private static ActiveMQConnection start(ActiveMQConnectionFactory factory) throws JMSException {
    ActiveMQConnection connection = (ActiveMQConnection) factory.createConnection();
    try {
      connection.start();
      return connection;
    } catch (JMSException e) {
      abandon(connection);
      throw e;
    }
  }

  /** Closes a connection that may be dead, without making the caller wait for it. */
  static void abandon(ActiveMQConnection connection) {
    Threads.start("queue-close", () -> close(connection));
  }

  /** Returns once the broker has seen all that was sent on the connection, or is gone. */
  static void close(ActiveMQConnection connection) {
    try {
      connection.close();
    } catch (JMSException | RuntimeException e) {
      LOG.debug("closing a broken connection", e);
    }
  }
}
