package org.masqroute.internal.server.broker;

import com.google.common.collect.Streams;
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

  /** Lazy; fails with an {@link UncheckedIOException} if the broker is away. */
  static Stream<ActiveMQMessage> all(Broker broker, String queue) {
    try {
      return Streams.stream(broker.browse(queue));
    } catch (JMSException e) {
      throw new UncheckedIOException(new IOException(e.getMessage(), e));
    }
  }
}
