package org.masqroute.internal.server.cluster;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.masqroute.testing.PrivatePostgres;

/** Two nodes of {@code serve} with a data folder each, on one real PostgreSQL. */
@Tag("external")
class PostgresClusterIT extends ServeClusterContract {
  private PrivatePostgres postgres;
  private String url;

  @Override
  protected AutoCloseable startStore(Path folder) throws IOException {
    postgres = PrivatePostgres.create();
    url = postgres.newDatabase();
    return postgres;
  }

  @Override
  protected void killStore() throws IOException {
    postgres.crash();
  }

  @Override
  protected void restartStore() throws IOException {
    postgres.start();
  }

  @Override
  protected boolean sharesLimits() {
    return true;
  }

  @Override
  String storeOption() {
    return "--store " + url;
  }
}
