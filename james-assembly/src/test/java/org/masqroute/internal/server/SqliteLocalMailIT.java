package org.masqroute.internal.server;

import java.util.List;

class SqliteLocalMailIT extends LocalMailContract {
  @Override
  List<String> storeOptions() {
    return List.of();
  }
}
