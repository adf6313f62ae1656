package org.masqroute.internal.queue.database;

/** PostgreSQL cannot read a page that the statement needs, and only an operator can change that. */
public final class DamagedPage extends StoreException {
  private static final long serialVersionUID = 1L;

  DamagedPage(String message) {
    super(message, false);
  }
}
