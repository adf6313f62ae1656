package org.masqroute.internal.server.spool;

import java.io.IOException;
import org.junit.jupiter.api.Tag;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.database.StoreUrl;
import org.masqroute.testing.PrivatePostgres;

@Tag("external")
class PostgresQueuesTest extends SqlQueuesContract {
  private String url;

  @Override
  protected ServerQueues open() throws Exception {
    if (url == null) {
      url = PrivatePostgres.shared().newDatabase();
    }
    return SqlQueues.open(StoreUrl.parse(url), 0, data, METRICS);
  }

  @Override
  protected void breakStore() throws IOException {
    PrivatePostgres.shared()
        .sql(
            url,
            "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = current_database() AND usename = 'mail'");
  }

  @Override
  protected long storedBodies() throws StoreException {
    return store()
        .database()
        .read(sql -> sql.number("SELECT count(DISTINCT message) FROM masqroute_part"));
  }
}
