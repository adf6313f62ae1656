package org.masqroute.internal.server.broker;

import java.io.IOException;
import javax.jms.JMSException;
import javax.mail.internet.MimeMessage;
import org.apache.activemq.command.ActiveMQMessage;
import org.masqroute.internal.james.RawMessage;

/** Keeps the messages that are too large to travel with their envelope. One envelope owns each. */
interface LargeBodyStore {
  /** Durably stores a message under a new name, and returns its size. */
  long store(String name, MimeMessage message) throws IOException, JMSException;

  /** Sends the envelope that owns a stored body. Until then, the body counts as an orphan. */
  void publish(String name, String queue, ActiveMQMessage envelope) throws JMSException;

  /** Reads nothing until the message is asked for its bytes. */
  RawMessage open(String name, long size);

  /** Never fails: what cannot be deleted is logged. */
  void delete(String name);

  /** Deletes the bodies whose envelope a crash has kept from being sent. */
  void sweep() throws IOException, JMSException;
}
