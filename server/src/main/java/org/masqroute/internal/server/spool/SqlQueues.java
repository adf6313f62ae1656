package org.masqroute.internal.server.spool;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.james.core.healthcheck.ComponentName;
import org.apache.james.core.healthcheck.Result;
import org.apache.james.metrics.api.MetricFactory;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.database.StoreUrl;
import org.masqroute.internal.queue.spool.Spool;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.state.QueueClock;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** James's mail queues for {@code serve} in its SQL store, which RouteDelivery then uses too. */
public final class SqlQueues extends Spool implements ServerQueues {
  private final TempFolder temp;
  private volatile Supplier<List<String>> otherTroubles = List::of;

  private SqlQueues(SqlStore store, TempFolder temp, MetricFactory metrics) throws StoreException {
    super(store, metrics);
    this.temp = temp;
  }

  /**
   * Opens the store.
   *
   * @param url null for SQLite in the data folder
   * @param limit for PostgreSQL, the bytes of mail from which new mail is refused; 0 for no limit
   */
  public static SqlQueues open(@Nullable StoreUrl url, long limit, Path data, MetricFactory metrics)
      throws StoreException, IOException {
    TempFolder temp = new TempFolder(data.resolve("tmp"));
    SqliteLibrary.locate(data.resolve("tmp"));
    SqlStore store =
        url == null ? SqlStore.sqlite(data, QueueClock.SYSTEM) : SqlStore.postgres(url, limit);
    try {
      return new SqlQueues(store, temp, metrics);
    } catch (StoreException e) {
      store.close();
      throw e;
    }
  }

  /** Adds to what the health check reports. */
  public void alsoReport(Supplier<List<String>> troubles) {
    otherTroubles = troubles;
  }

  @Override
  public MessageBuffer newBuffer() {
    return new MessageBuffer(temp);
  }

  @Override
  public boolean hasRoom() {
    return store().database().hasRoom();
  }

  @Override
  public void stopSpool() {
    queue(SPOOL.asString()).stopReaders();
  }

  @Override
  public void awaitSpool(Duration limit) {
    queue(SPOOL.asString()).awaitReaders(limit);
  }

  @Override
  public ComponentName componentName() {
    return new ComponentName("Mail queue");
  }

  /** Never unhealthy: a restart, which that invites, would mend none of these troubles. */
  @Override
  public Publisher<Result> check() {
    return Mono.fromCallable(
            () -> {
              Set<String> troubles = new LinkedHashSet<>(store().database().troubles());
              troubles.addAll(troubles());
              troubles.addAll(otherTroubles.get());
              String cause = String.join("; ", troubles);
              if (troubles.isEmpty()) {
                return Result.healthy(componentName());
              }
              return Result.degraded(componentName(), cause);
            })
        .subscribeOn(Schedulers.boundedElastic());
  }

  @Override
  public void close() {
    super.close();
    store().close();
  }

  /** What the log calls the store. It holds no password. */
  @Override
  public String toString() {
    return store().database().toString();
  }
}
