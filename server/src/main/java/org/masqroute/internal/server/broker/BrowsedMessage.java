package org.masqroute.internal.server.broker;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.stream.Stream;
import javax.jms.JMSException;
import org.apache.activemq.command.ActiveMQMessage;
import org.jspecify.annotations.Nullable;

/**
 * A message found by browsing.
 *
 * @param due when it may be handed out; null if it is not delayed
 */
record BrowsedMessage(ActiveMQMessage message, @Nullable Instant due, Remover remover) {
  @FunctionalInterface
  interface Remover {
    boolean discard(ActiveMQMessage message) throws JMSException;
  }

  /** Fails with an {@link UncheckedIOException} if the broker is away. */
  static Stream<ActiveMQMessage> all(SharedBroker broker, String queue) {
    try {
      return broker.browse(queue).stream();
    } catch (JMSException e) {
      throw new UncheckedIOException(new IOException(e.getMessage(), e));
    }
  }
}
