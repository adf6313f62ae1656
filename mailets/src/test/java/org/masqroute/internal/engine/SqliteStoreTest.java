package org.masqroute.internal.engine;

import java.nio.file.Path;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.QueueClock;

class SqliteStoreTest extends SqlStoreContract {
  @Override
  SqlStore openStore(Path folder) throws Exception {
    return SqlStore.sqlite(folder.resolve("data"), QueueClock.SYSTEM);
  }
}
