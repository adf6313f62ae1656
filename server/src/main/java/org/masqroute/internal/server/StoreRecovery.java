package org.masqroute.internal.server;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.FileOwnerAttributeView;
import java.nio.file.attribute.UserPrincipal;
import java.sql.SQLException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.SqliteFolder;
import org.masqroute.internal.queue.database.SqliteRebuild;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.server.spool.SqliteLibrary;

/** Rebuilds the SQLite store of a data folder that no server is using. */
public final class StoreRecovery {
  private StoreRecovery() {}

  /**
   * Returns what to tell the operator.
   *
   * @param target a new data folder for the result; null to rebuild in place
   */
  public static String run(DataFolder damaged, @Nullable DataFolder target)
      throws IOException, StartFailure {
    SqliteFolder from = new SqliteFolder(damaged.path());
    if (!from.exists()) {
      throw StartFailure.configuration(damaged.path() + " holds no SQLite store");
    }
    DataFolder result = target == null ? damaged : target;
    SqliteFolder to = new SqliteFolder(result.path());
    if (target != null && to.exists()) {
      throw StartFailure.configuration(target.path() + " holds a store already; name a new folder");
    }
    try (Closeable source = damaged.lock();
        Closeable destination = target == null ? () -> {} : target.lock()) {
      SqliteLibrary.locate(result.path());
      if (target == null) {
        SqliteRebuild.inPlace(from, "\"masqroute recover\" was run");
      } else {
        SqliteRebuild.into(from, to);
      }
      String counts = count(result.path());
      giveTo(Files.getOwner(damaged.path()), result.path());
      return counts + "\nStart the server with --data " + result.path() + " to send them.";
    } catch (StoreException | SQLException e) {
      throw StartFailure.configuration(String.valueOf(e.getMessage()));
    }
  }

  private static String count(Path data) throws StoreException {
    try (SqlStore store = SqlStore.sqlite(data, QueueClock.SYSTEM)) {
      long mails =
          store
              .database()
              .read(
                  sql ->
                      sql.number(
                          "SELECT count(*) FROM (SELECT id FROM masqroute_mail UNION SELECT mail FROM masqroute_job"
                              + " UNION SELECT id FROM masqroute_spool)"));
      Path setAside = new SqliteFolder(data).damaged();
      return "Saved "
          + mails
          + (mails == 1 ? " mail." : " mails.")
          + (Files.exists(setAside) ? " What could not be used is in " + setAside + "." : "");
    }
  }

  /** Root may run this for a server that has a user of its own. */
  static void giveTo(UserPrincipal owner, Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : (Iterable<Path>) files::iterator) {
        FileOwnerAttributeView view =
            Files.getFileAttributeView(
                file, FileOwnerAttributeView.class, LinkOption.NOFOLLOW_LINKS);
        if (view.getOwner().getName().equals(System.getProperty("user.name"))
            && !view.getOwner().equals(owner)) {
          view.setOwner(owner);
        }
      }
    }
  }
}
