package org.masqroute.internal.server.broker;

import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.BitSet;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.jms.JMSException;
import javax.jms.MessageConsumer;
import javax.jms.MessageProducer;
import javax.jms.QueueBrowser;
import javax.jms.Session;
import javax.mail.internet.MimeMessage;
import org.apache.activemq.ActiveMQConnection;
import org.apache.activemq.command.ActiveMQBytesMessage;
import org.apache.activemq.command.ActiveMQMessage;
import org.apache.activemq.command.ActiveMQQueue;
import org.apache.activemq.util.ByteSequence;
import org.masqroute.internal.james.RawMessage;
import org.masqroute.internal.server.spool.TempFolder;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Large bodies on a shared broker: a queue for each, which holds it in numbered pieces. Neither the
 * node nor the broker needs more than a few pieces in memory.
 */
final class BodyQueues {
  private static final Logger LOG = LoggerFactory.getLogger(BodyQueues.class);
  private static final int PIECE = 256 * 1024;
  private static final String INDEX = "masqroutePiece";
  private static final String BODY = "masqrouteBody";
  private static final Duration LONGEST_UPLOAD = Duration.ofDays(1);
  private static final long TIMEOUT_MILLIS = 20_000;

  private final SharedBroker broker;
  private final ProducerPool producers;
  private final TempFolder temp;

  BodyQueues(SharedBroker broker, ProducerPool producers, TempFolder temp) {
    this.broker = broker;
    this.producers = producers;
    this.temp = temp;
  }

  /** Durably stores a message under a new name, and returns its size. */
  long store(String name, MimeMessage message) throws IOException, JMSException {
    ActiveMQMessage note = new ActiveMQMessage();
    note.setStringProperty(BODY, name);
    producers.send(BrokerQueueNames.UPLOADS, note);
    long size = 0;
    try (InputStream in = RawMessage.open(message)) {
      for (byte[] bytes = in.readNBytes(PIECE); bytes.length > 0; bytes = in.readNBytes(PIECE)) {
        producers.send(
            BrokerQueueNames.body(name), piece((int) (size / PIECE), new ByteSequence(bytes)));
        size += bytes.length;
      }
    }
    return size;
  }

  private static ActiveMQMessage piece(int index, ByteSequence bytes) throws JMSException {
    ActiveMQMessage piece = new ActiveMQBytesMessage();
    // In this order: setting a property fixes the content that the message has by then.
    piece.setContent(bytes);
    piece.setIntProperty(INDEX, index);
    return piece;
  }

  /**
   * Sends the envelope that owns a body. In one transaction it takes the place of the upload's
   * note.
   */
  void publish(String name, String queue, ActiveMQMessage envelope) throws JMSException {
    ActiveMQConnection connection = broker.connect();
    try {
      Session session = connection.createSession(true, Session.SESSION_TRANSACTED);
      if (notes(session, BODY + " = '" + name + "'").receive(TIMEOUT_MILLIS) == null) {
        throw new JMSException("the broker has lost track of an upload");
      }
      session.createProducer(new ActiveMQQueue(queue)).send(envelope);
      session.commit();
    } finally {
      SharedBroker.abandon(connection);
    }
  }

  private static MessageConsumer notes(Session session, String selector) throws JMSException {
    return session.createConsumer(new ActiveMQQueue(BrokerQueueNames.UPLOADS), selector);
  }

  /** Reads nothing until the message is asked for its bytes. */
  RawMessage open(String name, long size) {
    Path copy = temp.newName();
    AtomicBoolean gone = new AtomicBoolean();
    RawMessage.Bytes bytes =
        () -> {
          synchronized (copy) {
            if (!gone.get() && !Files.exists(copy)) {
              gone.set(!download(name, size, copy));
            }
            if (gone.get()) {
              TempFolder.delete(copy);
              throw new NoSuchFileException(
                  BrokerQueueNames.body(name), null, "the broker has lost it");
            }
            return RawMessage.read(copy);
          }
        };
    return new RawMessage(bytes, size, null, () -> TempFolder.delete(copy));
  }

  /**
   * Moves each piece to the back of its queue as it is read, so that all of them stay there.
   *
   * @return false if a piece is certainly lost or damaged
   * @throws IOException if a later try may work
   */
  private boolean download(String name, long size, Path copy) throws IOException {
    ActiveMQConnection connection = null;
    try (RandomAccessFile file = new RandomAccessFile(copy.toFile(), "rw")) {
      connection = broker.connect();
      Session session = connection.createSession(true, Session.SESSION_TRANSACTED);
      ActiveMQQueue queue = new ActiveMQQueue(BrokerQueueNames.body(name));
      MessageConsumer consumer = session.createConsumer(queue);
      MessageProducer producer = session.createProducer(queue);
      long pieces = (size + PIECE - 1) / PIECE;
      BitSet seen = new BitSet();
      long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(TIMEOUT_MILLIS);
      for (long reads = 0; seen.cardinality() < pieces; ) {
        ActiveMQMessage piece =
            reads > 3 * pieces ? null : (ActiveMQMessage) consumer.receive(1000);
        if (piece == null) {
          if (!holdsPiece(connection, queue, seen.nextClearBit(0))) {
            return false;
          }
          if (reads > 3 * pieces || System.nanoTime() - deadline > 0) {
            throw new IOException("the broker does not hand out its pieces");
          }
          continue;
        }
        reads++;
        deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(TIMEOUT_MILLIS);
        int index = piece.getIntProperty(INDEX);
        ByteSequence bytes = piece.getContent();
        if (bytes == null || bytes.length != Math.min(PIECE, size - (long) index * PIECE)) {
          return false;
        }
        file.seek((long) index * PIECE);
        file.write(bytes.data, bytes.offset, bytes.length);
        seen.set(index);
        producer.send(piece(index, bytes));
        session.commit();
      }
      return true;
    } catch (IOException | JMSException e) {
      TempFolder.delete(copy);
      throw new IOException(
          "cannot fetch " + BrokerQueueNames.body(name) + ": " + e.getMessage(), e);
    } finally {
      if (connection != null) {
        SharedBroker.close(connection);
      }
    }
  }

  /** Also true for a piece that another node is reading. */
  private static boolean holdsPiece(ActiveMQConnection connection, ActiveMQQueue queue, int index)
      throws JMSException {
    Session session = connection.createSession(false, Session.AUTO_ACKNOWLEDGE);
    QueueBrowser browser = session.createBrowser(queue, INDEX + " = " + index);
    try {
      boolean found = browser.getEnumeration().hasMoreElements();
      // A browser whose connection has broken looks like an empty one.
      if (!found && connection.isTransportFailed()) {
        throw new JMSException("the connection is lost");
      }
      return found;
    } finally {
      session.close();
    }
  }

  /** Never fails: what cannot be deleted is logged. */
  void delete(String name) {
    try {
      destroy(name);
    } catch (JMSException e) {
      LOG.warn("cannot delete the queue {}: {}", BrokerQueueNames.body(name), e.getMessage());
    }
  }

  private void destroy(String name) throws JMSException {
    ActiveMQConnection connection = broker.connect();
    try {
      connection.destroyDestination(new ActiveMQQueue(BrokerQueueNames.body(name)));
    } finally {
      SharedBroker.abandon(connection);
    }
  }

  /** Deletes the bodies whose envelope a crash has kept from being sent. */
  void sweep() throws JMSException {
    ActiveMQConnection connection = broker.connect();
    try {
      Session session = connection.createSession(true, Session.SESSION_TRANSACTED);
      long before = System.currentTimeMillis() - LONGEST_UPLOAD.toMillis();
      MessageConsumer stale = notes(session, "JMSTimestamp < " + before);
      for (var note = stale.receive(1000); note != null; note = stale.receive(1000)) {
        // Committed first: a note that is gone can no longer be exchanged for an envelope.
        session.commit();
        destroy(UUID.fromString(note.getStringProperty(BODY)).toString());
      }
    } finally {
      SharedBroker.abandon(connection);
    }
  }
}
