package org.masqroute.internal.server.local;

import java.util.List;

class SqliteLocalMailIT extends LocalMailContract {
  @Override
  List<String> storeOptions() {
    return List.of();
  }
}
