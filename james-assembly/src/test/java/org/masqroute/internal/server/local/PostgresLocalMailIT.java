package org.masqroute.internal.server.local;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.masqroute.testing.PrivatePostgres;

@Tag("external")
class PostgresLocalMailIT extends LocalMailContract {
  @Override
  List<String> storeOptions() throws IOException {
    return List.of("--store", PrivatePostgres.shared().newDatabase());
  }
}
