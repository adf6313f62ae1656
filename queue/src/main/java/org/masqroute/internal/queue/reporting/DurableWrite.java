package org.masqroute.internal.queue.reporting;

import javax.mail.MessagingException;

/**
 * A write to disk or to James's spool that must succeed before the stored mail may be changed or
 * deleted.
 */
@FunctionalInterface
public interface DurableWrite {
  void run() throws MessagingException;
}
