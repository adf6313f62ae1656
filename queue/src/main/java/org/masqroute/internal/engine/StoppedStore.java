package org.masqroute.internal.engine;

import java.io.Closeable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.ReadOnlySqlite;
import org.masqroute.internal.queue.database.SqliteFolder;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.jobs.InstructedJobs;
import org.masqroute.internal.queue.jobs.JobRows;
import org.masqroute.internal.queue.jobs.MailRows;
import org.masqroute.internal.queue.operator.OperatorPauses;
import org.masqroute.internal.queue.operator.Outlook;
import org.masqroute.internal.queue.operator.QueueActions;
import org.masqroute.internal.queue.operator.StoredQueue;
import org.masqroute.internal.queue.reporting.OutcomeLog;
import org.masqroute.internal.queue.sql.Messages;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.QueueClock;

/**
 * The SQLite store of a server that is not running, for the commands that look at its mail or
 * change it.
 */
public final class StoppedStore implements Closeable {
  private final Database database;
  private final @Nullable SqlStore writable;
  private final QueueControls controls;

  private StoppedStore(Database database, Messages messages, @Nullable SqlStore writable)
      throws StoreException {
    this.database = database;
    this.writable = writable;
    try {
      List<String> owners = MailRows.owners(database);
      List<QueueControls.Source> sources = new ArrayList<>();
      for (String outgoing : owners.isEmpty() ? List.of("outgoing") : owners) {
        sources.add(new QueueControls.Source(outgoing, queue(messages, outgoing), null, null));
      }
      controls = new QueueControls(sources);
    } catch (StoreException e) {
      close();
      throw e;
    }
  }

  public static StoppedStore toRead(Path dataFolder) throws StoreException {
    SqliteFolder folder = new SqliteFolder(dataFolder);
    return new StoppedStore(ReadOnlySqlite.open(folder), Messages.toRead(folder), null);
  }

  /** The caller has the data folder to itself. */
  public static StoppedStore toChange(Path dataFolder) throws StoreException {
    SqlStore store = SqlStore.sqlite(dataFolder, QueueClock.SYSTEM);
    return new StoppedStore(store.database(), store.messages(), store);
  }

  private StoredQueue queue(Messages messages, String outgoing) throws StoreException {
    QueueClock clock = QueueClock.SYSTEM;
    OperatorPauses pauses = new OperatorPauses(database, outgoing, null, clock);
    QueueActions actions = null;
    if (writable != null) {
      OutcomeLog outcomes = new OutcomeLog(clock);
      // Only the server knows whether it keeps a history. If it does, it has left one.
      if (database.read(sql -> sql.exists("SELECT 1 FROM masqroute_history LIMIT 1"))) {
        outcomes.events().keepIn(writable.history());
      }
      JobRows rows = new JobRows(writable, outgoing, outcomes, clock);
      actions =
          new QueueActions(
              writable,
              new InstructedJobs(messages, rows, outgoing),
              outcomes,
              pauses::endTroublePauses);
    }
    return new StoredQueue(
        database,
        new MailRows(database, messages, outgoing),
        () -> new Outlook(null, 0, pauses.paused(), clock.now()),
        actions);
  }

  public QueueControls controls() {
    return controls;
  }

  /** The mails in James's own queues, which RouteDelivery has not been given yet. */
  public long spooled() throws StoreException {
    return database.read(
        sql ->
            sql.number(
                "SELECT count(*) FROM masqroute_spool s WHERE NOT EXISTS (SELECT 1 FROM masqroute_mail m WHERE m.message = s.message)"));
  }

  @Override
  public void close() {
    if (writable == null) {
      database.close();
    } else {
      writable.close();
    }
  }
}
