package org.masqroute.internal.engine;

import javax.mail.MessagingException;

/** One durable step that must succeed before a mail's old copy is let go. */
@FunctionalInterface
interface Write {
  void run() throws MessagingException;
}
