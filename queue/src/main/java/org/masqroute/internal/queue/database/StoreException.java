package org.masqroute.internal.queue.database;

import javax.mail.MessagingException;
import org.masqroute.internal.mail.Text;

/** The database could not do what was asked. The message is one line and holds no password. */
public class StoreException extends MessagingException {
  private static final long serialVersionUID = 1L;

  private final boolean needsOperator;

  public StoreException(String message, boolean needsOperator) {
    super(Text.oneLine(message));
    this.needsOperator = needsOperator;
  }

  /** False if trying again later may help. */
  public boolean needsOperator() {
    return needsOperator;
  }
}
