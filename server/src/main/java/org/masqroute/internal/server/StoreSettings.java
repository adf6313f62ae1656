package org.masqroute.internal.server;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.StoreUrl;
import org.masqroute.internal.server.broker.BrokerUrl;

/**
 * Where a server keeps waiting mail: in PostgreSQL, on a broker, or else in SQLite.
 *
 * @param limit for PostgreSQL, the bytes of mail from which new mail is refused; 0 for no limit
 */
public record StoreSettings(@Nullable StoreUrl postgres, long limit, @Nullable BrokerUrl broker) {
  public static final StoreSettings SQLITE = new StoreSettings(null, 0, null);

  /** For the log. It holds no password. */
  @Override
  public String toString() {
    return broker != null ? "broker=" + broker : "store=" + Objects.toString(postgres, "sqlite");
  }
}
