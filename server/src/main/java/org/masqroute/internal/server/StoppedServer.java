package org.masqroute.internal.server;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import javax.mail.MessagingException;
import org.masqroute.internal.engine.StoppedStore;
import org.masqroute.internal.queue.database.SqliteFolder;
import org.masqroute.internal.server.spool.SqliteLibrary;

/** Opens the SQLite store of a data folder for a command, while no server answers there. */
public final class StoppedServer {
  private StoppedServer() {}

  /** What a command does with the store. */
  @FunctionalInterface
  public interface Use<T> {
    T with(StoppedStore store) throws MessagingException, IOException, InterruptedException;
  }

  public static boolean hasStore(DataFolder folder) {
    return Files.exists(new SqliteFolder(folder.path()).database());
  }

  public static <T> T read(DataFolder folder, Use<T> use)
      throws MessagingException, IOException, InterruptedException {
    SqliteLibrary.locate(folder.path());
    try (StoppedStore store = StoppedStore.toRead(folder.path())) {
      return use.with(store);
    }
  }

  /** No server can start meanwhile. */
  public static <T> T change(DataFolder folder, Use<T> use)
      throws MessagingException, IOException, InterruptedException, StartFailure {
    SqliteLibrary.locate(folder.path());
    try (Closeable lock = folder.lock()) {
      try (StoppedStore store = StoppedStore.toChange(folder.path())) {
        return use.with(store);
      } finally {
        StoreRecovery.giveTo(Files.getOwner(folder.path()), folder.path());
      }
    }
  }
}
