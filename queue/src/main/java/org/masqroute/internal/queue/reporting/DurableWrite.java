package org.masqroute.internal.queue.reporting;

import javax.mail.MessagingException;

/** One durable step that must succeed before a mail's old copy is let go. */
@FunctionalInterface
public interface DurableWrite {
  void run() throws MessagingException;
}
