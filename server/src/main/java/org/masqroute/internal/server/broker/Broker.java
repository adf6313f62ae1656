package org.masqroute.internal.server.broker;

import java.io.Closeable;
import java.util.Iterator;
import java.util.UUID;
import javax.jms.JMSException;
import org.apache.activemq.ActiveMQConnection;
import org.apache.activemq.ActiveMQConnectionFactory;
import org.apache.activemq.RedeliveryPolicy;
import org.apache.activemq.command.ActiveMQMessage;
import org.masqroute.internal.process.Threads;
import org.slf4j.LoggerFactory;

/** An ActiveMQ broker, and what JMS alone cannot ask of it. Queues go by their broker names. */
interface Broker extends Closeable {
  /** A started connection. Fails at once while the broker is away. */
  ActiveMQConnection connect() throws JMSException;

  /** Where bodies go that are too large for one broker message. */
  LargeBodyStore bodies(ProducerPool producers);

  /** Counts the messages of a queue, those that a consumer holds included. */
  long count(String queue) throws JMSException;

  /** The messages of a queue, oldest first. Their bodies may be left out. */
  Iterator<ActiveMQMessage> browse(String queue) throws JMSException;

  /** Durably removes a message that no consumer of this node holds; false if out of reach. */
  boolean discard(String queue, ActiveMQMessage message) throws JMSException;

  /** Whether a message that has just arrived was discarded while on its way. */
  boolean wasDiscarded(String queue, ActiveMQMessage message) throws JMSException;

  /** Told each time a consumer has waited for a second in vain while holding so many messages. */
  void idle(String queue, int held, int secondsInARow);

  /** Whether there is room for new mail. Mail already accepted may use a reserve beyond that. */
  boolean hasRoom();

  /** Connections on which nothing is acknowledged early, dropped or sent to a dead-letter queue. */
  static ActiveMQConnectionFactory connections(String url, int prefetch) {
    // Left alone, ActiveMQ makes its ids unique by opening a port and sleeping.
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
    factory.getPrefetchPolicy().setQueuePrefetch(prefetch);
    factory.getPrefetchPolicy().setQueueBrowserPrefetch(20);
    factory.setWatchTopicAdvisories(false);
    factory.setCopyMessageOnSend(false);
    factory.setAlwaysSessionAsync(false);
    factory.setMessagePrioritySupported(false);
    return factory;
  }

  static ActiveMQConnection start(ActiveMQConnectionFactory factory) throws JMSException {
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
      LoggerFactory.getLogger(Broker.class).debug("closing a broken connection", e);
    }
  }

  static JMSException failure(String what, Exception cause) {
    JMSException failure = new JMSException(what + ": " + cause.getMessage());
    failure.initCause(cause);
    return failure;
  }
}
