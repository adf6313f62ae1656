package org.masqroute.internal.queue.database;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.process.Threads;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The SQLite database of a data folder. One thread writes, and puts all work that is waiting into
 * one transaction, so that it shares one sync. Damage that shows, at the start or later, is
 * answered by a {@link SqliteRebuild}.
 */
public final class SqliteDatabase implements Database {
  private static final Logger LOG = LoggerFactory.getLogger(SqliteDatabase.class);
  private static final int WORK_PER_COMMIT = 128;
  private static final int READERS = 3;
  private static final long SECOND = TimeUnit.SECONDS.toNanos(1);
  private static final long BETWEEN_REBUILDS = 60 * SECOND;

  /** A larger file is not checked at the start, which would take too long. */
  private static final long CHECKED_SIZE = 128L * 1024 * 1024;

  private final SqliteFolder folder;
  private final BlockingQueue<Request<?>> requests = new LinkedBlockingQueue<>();
  private final Semaphore readerPermits = new Semaphore(READERS, true);
  private final Deque<Sql> idleReaders = new ConcurrentLinkedDeque<>();
  private final RandomAccessFile commitsFile;
  private final Thread thread;
  private Sql writer;
  private long commits;
  private boolean logHasChanges;
  private long nextRebuild = System.nanoTime();
  private volatile Consumer<News> listener = news -> {};
  private volatile @Nullable String damage;
  private volatile boolean closed;

  private static final class Request<T> {
    final Work<T> work;
    final CompletableFuture<T> done = new CompletableFuture<>();

    Request(Work<T> work) {
      this.work = work;
    }

    /** Returns what answers the caller. */
    Runnable run(Sql sql) throws SQLException, IOException {
      T result = work.run(sql);
      return () -> done.complete(result);
    }
  }

  private SqliteDatabase(SqliteFolder folder) throws SQLException, IOException {
    this.folder = folder;
    writer = SqliteConnections.readWrite(folder.database());
    commits = SqliteRebuild.commitsInDatabase(writer);
    commitsFile = new RandomAccessFile(folder.commits().toFile(), "rw");
    commitsFile.writeLong(commits);
    commitsFile.getFD().sync();
    SqliteFolder.sync(folder.resolve("."));
    thread = Threads.start("store", this::serve);
  }

  /** Opens or creates it. The caller has the data folder to itself. */
  public static SqliteDatabase open(SqliteFolder folder) throws StoreException {
    SqliteDatabase database;
    try {
      folder.create();
      folder.keepSpareRoom();
      SqliteRebuild.finish(folder);
      String found = findDamage(folder);
      if (found != null) {
        SqliteRebuild.inPlace(folder, found);
      }
      database = new SqliteDatabase(folder);
    } catch (SQLException | IOException e) {
      throw new StoreException(
          "cannot open the store " + folder.database() + ": " + e.getMessage(), false);
    }
    try {
      Schema.upgrade(database);
      return database;
    } catch (StoreException e) {
      database.close();
      throw e;
    }
  }

  private static @Nullable String findDamage(SqliteFolder folder)
      throws IOException, SQLException, StoreException {
    long expected = folder.commitsOnFile();
    long size = folder.database().toFile().length();
    if (size == 0 && expected == 0 && folder.log().toFile().length() == 0) {
      return null;
    }
    if (!Files.exists(folder.database())) {
      throw new StoreException(
          folder.database() + " is missing. Put it back, or " + SqliteRebuild.advice(folder, ""),
          true);
    }
    if (size == 0) {
      return "the database was empty";
    }
    Sql sql = null;
    try {
      sql = SqliteConnections.readOnly(folder.database());
      if (SqliteRebuild.commitsInDatabase(sql) < expected) {
        return "the write-ahead log was damaged or missing";
      }
      boolean sound =
          size > CHECKED_SIZE
              || sql.rows(row -> row.getString(1), "PRAGMA quick_check(1)").equals(List.of("ok"));
      return sound ? null : "the database failed its check";
    } catch (SQLException e) {
      if (SqliteConnections.meansDamage(e)) {
        return e.getMessage();
      }
      throw e;
    } finally {
      if (sql != null) {
        sql.close();
      }
    }
  }

  @Override
  public <T> T write(Work<T> work) throws StoreException {
    Request<T> request = new Request<>(work);
    requests.add(request);
    if (closed && requests.remove(request)) {
      throw new StoreException("the store is closed", false);
    }
    try {
      return request.done.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof StoreException failure) {
        throw failure;
      }
      throw e;
    }
  }

  @Override
  public <T> T read(Work<T> work) throws StoreException {
    readerPermits.acquireUninterruptibly();
    Sql sql = idleReaders.poll();
    try {
      if (closed) {
        throw new StoreException("the store is closed", false);
      }
      sql = sql == null ? SqliteConnections.readOnly(folder.database()) : sql;
      return work.run(sql);
    } catch (SQLException | IOException e) {
      throw failure(e);
    } finally {
      if (sql != null) {
        idleReaders.push(sql);
      }
      readerPermits.release();
    }
  }

  private void serve() {
    long nextUpkeep = System.nanoTime() + SECOND;
    List<Request<?>> batch = new ArrayList<>();
    while (!closed || !requests.isEmpty()) {
      try {
        Request<?> first = requests.poll(1, TimeUnit.SECONDS);
        rebuildIfDamaged();
        if (first != null) {
          batch.add(first);
          requests.drainTo(batch, WORK_PER_COMMIT - 1);
          commit(batch);
          batch.clear();
        }
        if (first == null || System.nanoTime() - nextUpkeep > 0) {
          upkeep(first == null);
          nextUpkeep = System.nanoTime() + SECOND;
        }
      } catch (InterruptedException e) {
        LOG.debug("Only close() ends the writing", e);
      }
    }
  }

  private void commit(List<Request<?>> batch) {
    List<Runnable> answers = new ArrayList<>();
    try {
      writer.update("BEGIN IMMEDIATE");
      writer.begin();
      for (Request<?> request : batch) {
        answers.add(request.run(writer));
      }
      boolean changes = writer.hasChangedRows();
      if (changes) {
        writer.update("UPDATE masqroute_commits SET commits = ?", commits + 1);
      }
      writer.update("COMMIT");
      if (changes) {
        countCommit();
      }
      writer.committed();
    } catch (SQLException | IOException | RuntimeException | Error e) {
      rollBack();
      if (batch.size() > 1) {
        // One piece of work that fails must not take the others with it.
        batch.forEach(request -> commit(List.of(request)));
      } else {
        boolean ours = e instanceof SQLException || e instanceof IOException;
        batch.get(0).done.completeExceptionally(ours ? failure(e) : e);
      }
      return;
    }
    answers.forEach(Runnable::run);
  }

  /** Not synced: a count that lags after a power loss raises no false alarm. */
  private void countCommit() {
    commits++;
    logHasChanges = true;
    try {
      commitsFile.seek(0);
      commitsFile.write(ByteBuffer.allocate(Long.BYTES).putLong(commits).array());
    } catch (IOException e) {
      LOG.debug("Cannot write the number of commits", e);
    }
  }

  private void rollBack() {
    try {
      writer.execute("ROLLBACK");
    } catch (SQLException e) {
      LOG.debug("SQLite has ended the transaction by itself", e);
    }
  }

  private StoreException failure(Throwable e) {
    if (e instanceof SQLException error && SqliteConnections.meansDamage(error) && damage == null) {
      damage = error.getMessage();
    } else if (e instanceof SQLException error
        && SqliteConnections.mayMeanFullDisk(error)
        && !folder.hasRoom()) {
      folder.giveUpSpareRoom();
    }
    return new StoreException(
        "the store " + folder.database() + " failed: " + e.getMessage(), false);
  }

  /** Gives free pages back to the disk, and empties the log, when there is time or need. */
  private void upkeep(boolean idle) {
    folder.keepSpareRoom();
    if (!logHasChanges || damage != null || !(idle || !folder.hasRoom())) {
      return;
    }
    try {
      // In small steps, each of which fits into the log, and none of which keeps mail waiting.
      for (int step = 0; step < 16 && (step == 0 || requests.isEmpty()); step++) {
        logHasChanges = writer.number("PRAGMA freelist_count") > 0;
        if (!logHasChanges) {
          break;
        }
        writer.executeToEnd("PRAGMA incremental_vacuum(256)");
      }
      writer.execute("PRAGMA wal_checkpoint(PASSIVE)");
    } catch (SQLException | IOException e) {
      LOG.debug("The upkeep will be repeated", failure(e));
    }
  }

  private void rebuildIfDamaged() {
    String found = damage;
    if (found == null || closed || System.nanoTime() - nextRebuild < 0) {
      return;
    }
    readerPermits.acquireUninterruptibly(READERS);
    try {
      closeConnections();
      try {
        SqliteRebuild.inPlace(folder, found);
        damage = null;
      } finally {
        writer = SqliteConnections.readWrite(folder.database());
      }
      listener.accept(News.REBUILT);
    } catch (StoreException | SQLException e) {
      LOG.error("{}", e.getMessage());
      nextRebuild = System.nanoTime() + BETWEEN_REBUILDS;
    } finally {
      readerPermits.release(READERS);
    }
  }

  /** The writer goes last, and so moves the log into the database. */
  private void closeConnections() {
    idleReaders.forEach(Sql::close);
    idleReaders.clear();
    writer.close();
  }

  @Override
  public boolean isShared() {
    return false;
  }

  @Override
  public void listen(Consumer<News> only) {
    listener = only;
  }

  @Override
  public boolean hasRoom() {
    return folder.hasRoom();
  }

  @Override
  public boolean hasRoomToSpare() {
    return folder.hasRoomToSpare();
  }

  @Override
  public List<String> troubles() {
    List<String> troubles = new ArrayList<>();
    if (damage != null) {
      troubles.add(
          "the store is damaged ("
              + damage
              + "). If this stays, stop the server and "
              + SqliteRebuild.advice(folder, " --into NEWFOLDER"));
    }
    String[] setAside = folder.damaged().toFile().list();
    if (setAside != null && setAside.length > 0) {
      troubles.add(
          "the store was damaged, and mail may be missing: see "
              + folder.damaged()
              + ", and move that folder away to end this warning");
    }
    if (!hasRoom()) {
      troubles.add("the disk is nearly full: new mail is refused");
    }
    return troubles;
  }

  @Override
  public void close() {
    if (closed) {
      return;
    }
    closed = true;
    requests.add(new Request<>(sql -> true));
    Uninterruptibles.joinUninterruptibly(thread);
    readerPermits.acquireUninterruptibly(READERS);
    closeConnections();
    readerPermits.release(READERS);
    try {
      commitsFile.close();
    } catch (IOException e) {
      LOG.debug("Closing the number of commits", e);
    }
  }

  @Override
  public String toString() {
    return "sqlite";
  }
}
