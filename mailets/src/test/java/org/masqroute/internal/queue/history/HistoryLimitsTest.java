package org.masqroute.internal.queue.history;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.SqliteDatabase;
import org.masqroute.internal.queue.database.SqliteFolder;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.settings.HistoryLimits;

/** On a real SQLite store, with a clock and a disk's state that the test sets. */
class HistoryLimitsTest {
  private final AtomicLong now = new AtomicLong(1_790_000_000_000L);
  private volatile boolean roomToSpare = true;
  private Database database;
  private History history;

  @BeforeEach
  void open(@TempDir Path folder) throws Exception {
    Database real = SqliteDatabase.open(new SqliteFolder(folder));
    database = real;
    Database withOurDisk =
        (Database)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {Database.class},
                (proxy, method, arguments) -> {
                  try {
                    return method.getName().equals("hasRoomToSpare")
                        ? Boolean.valueOf(roomToSpare)
                        : method.invoke(real, arguments);
                  } catch (InvocationTargetException e) {
                    throw e.getCause();
                  }
                });
    history = new History(withOurDisk, 1, now::get);
  }

  @AfterEach
  void close() {
    history.close();
    database.close();
  }

  private void add(String mail) {
    history.add(
        mail,
        List.of(mail + "@far.example"),
        JsonNodeFactory.instance.objectNode().put("reply", "x".repeat(1_000)));
  }

  private Set<String> kept() throws StoreException {
    return new HistorySearch(database).find("*", 100_000);
  }

  private void awaitKept(Predicate<Set<String>> condition) {
    await().atMost(Duration.ofMinutes(1)).until(this::kept, condition);
  }

  @Test
  void anEventGoesAfterSevenDays() {
    history.keepWithin(HistoryLimits.USUAL);
    add("old");
    now.addAndGet(Duration.ofDays(2).toMillis());
    add("new");
    awaitKept(Set.of("old", "new")::equals);

    now.addAndGet(Duration.ofDays(5).toMillis() + 1);
    awaitKept(Set.of("new")::equals);
  }

  @Test
  void theOldestGoWhenTheSizeIsPassed() throws Exception {
    for (int i = 0; i < 5_000; i++) {
      add("m" + i);
    }
    history.flush();
    assertThat(kept()).hasSize(5_000);

    history.keepWithin(new HistoryLimits(Duration.ofDays(7), 2 << 20));
    awaitKept(mails -> mails.size() <= 2_000);
    assertThat(kept()).hasSizeGreaterThan(1_000).contains("m4999");
  }

  @Test
  void itGivesWayWhileTheDiskIsFillingAndComesBack() {
    history.keepWithin(HistoryLimits.USUAL);
    add("before");
    awaitKept(Set.of("before")::equals);

    roomToSpare = false;
    awaitKept(Set::isEmpty);
    add("meanwhile");
    roomToSpare = true;
    awaitKept(
        mails -> {
          add("after");
          return mails.equals(Set.of("after"));
        });
  }

  @Test
  void eventsRideInAnotherWriteButNeverKeepItFromWorking() throws Exception {
    add("rides");
    assertThat(kept()).isEmpty();
    history.writeWith(sql -> true);
    assertThat(kept()).containsExactly("rides");

    database.write(sql -> sql.update("DROP TABLE masqroute_history"));
    add("fails");
    assertThatThrownBy(() -> history.writeWith(sql -> true)).isInstanceOf(StoreException.class);
    add("waits");
    assertThat(history.<Boolean>writeWith(sql -> true)).isTrue();
  }
}
