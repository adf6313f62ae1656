package org.masqroute.internal.server.spool;

import java.io.Closeable;
import java.time.Duration;
import org.apache.james.core.healthcheck.HealthCheck;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.ManageableMailQueue;

/** James's mail queues as {@code serve} provides them, whichever store or broker holds them. */
public interface ServerQueues
    extends MailQueueFactory<ManageableMailQueue>, HealthCheck, Closeable {
  /** A place for a message that is being received. */
  MessageBuffer newBuffer();

  /** Whether new mail may be accepted, leaving a reserve for the mail that is here already. */
  boolean hasRoom();

  /** Hands out no more mail from the spool; what is being worked on can still be acknowledged. */
  void stopSpool();

  /** Waits until James's spooler is done with all that it was given. */
  void awaitSpool(Duration limit);
}
