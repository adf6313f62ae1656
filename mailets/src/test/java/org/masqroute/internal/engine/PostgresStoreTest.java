package org.masqroute.internal.engine;

import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.masqroute.internal.queue.database.StoreUrl;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.testing.PrivatePostgres;

@Tag("external")
class PostgresStoreTest extends SqlStoreContract {
  private String url;

  @Override
  SqlStore openStore(Path folder) throws Exception {
    url = url == null ? PrivatePostgres.shared().newDatabase() : url;
    return SqlStore.postgres(StoreUrl.parse(url), 0);
  }
}
