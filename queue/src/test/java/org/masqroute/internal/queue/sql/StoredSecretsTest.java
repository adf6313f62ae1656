package org.masqroute.internal.queue.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.database.StoreUrl;
import org.masqroute.internal.transport.SharedSecrets;
import org.masqroute.testing.PrivatePostgres;

@Tag("external")
@Timeout(120)
class StoredSecretsTest {
  @AutoClose("shutdownNow")
  final ExecutorService threads = Executors.newCachedThreadPool();

  private static SqlStore node(String url) throws StoreException {
    return SqlStore.postgres(StoreUrl.parse(url), 0);
  }

  private static String append(SharedSecrets.Entry entry, String more) throws IOException {
    String text = Objects.requireNonNullElse(entry.read(), "") + more;
    entry.replace(text);
    return text;
  }

  @Test
  void nodesAndTheirThreadsTakeTurns() throws Exception {
    String url = PrivatePostgres.shared().newDatabase();
    try (SqlStore a = node(url);
        SqlStore b = node(url)) {
      List<Future<String>> updates = new ArrayList<>();
      for (int i = 0; i < 12; i++) {
        SharedSecrets secrets = (i % 2 == 0 ? a : b).sharedSecrets();
        updates.add(threads.submit(() -> secrets.withLock("ann", entry -> append(entry, "x"))));
      }
      for (Future<String> update : updates) {
        update.get();
      }

      assertThat(b.sharedSecrets().read("ann")).isEqualTo("x".repeat(12));
      assertThat(b.sharedSecrets().read("ben")).isNull();
    }
  }

  @Test
  void updatesThatHangHoldNoConnection() throws Exception {
    String url = PrivatePostgres.shared().newDatabase();
    int moreThanConnections = 15;
    CountDownLatch inside = new CountDownLatch(moreThanConnections);
    CountDownLatch answer = new CountDownLatch(1);
    List<Future<String>> updates = new ArrayList<>();
    try (SqlStore a = node(url)) {
      for (int i = 0; i < moreThanConnections; i++) {
        String key = "account " + i;
        SharedSecrets.Update<String> hanging =
            entry -> {
              inside.countDown();
              Uninterruptibles.awaitUninterruptibly(answer);
              return key;
            };
        updates.add(threads.submit(() -> a.sharedSecrets().withLock(key, hanging)));
      }
      inside.await();

      String other = a.sharedSecrets().withLock("other", entry -> append(entry, "x"));

      assertThat(other).isEqualTo("x");
      assertThat(a.sharedSecrets().read("account 1")).isNull();
      assertThat(updates).noneMatch(Future::isDone);
      answer.countDown();
    }
  }

  @Test
  void aTextThatMissedTheDatabaseIsStoredBeforeAnotherNodeGetsTheLock() throws Exception {
    try (PrivatePostgres postgres = PrivatePostgres.create()) {
      String url = postgres.newDatabase();
      try (SqlStore a = node(url);
          SqlStore b = node(url)) {
        SharedSecrets.Update<String> duringCrash =
            entry -> {
              postgres.crash();
              return append(entry, "rotated-token");
            };
        assertThatThrownBy(() -> a.sharedSecrets().withLock("ann", duringCrash))
            .hasMessageContaining("out of reach")
            .hasMessageNotContainingAny("rotated-token", PrivatePostgres.PASSWORD);
        postgres.start();

        String seen = b.sharedSecrets().withLock("ann", SharedSecrets.Entry::read);

        assertThat(seen).isEqualTo("rotated-token");
      }
    }
  }

  @Test
  void aNodeThatWasTakenForDeadReplacesNoNewerText() throws Exception {
    String url = PrivatePostgres.shared().newDatabase();
    try (SqlStore a = node(url);
        SqlStore b = node(url)) {
      SharedSecrets.Update<String> overtaken =
          entry -> {
            a.node().leave();
            b.sharedSecrets().withLock("ann", theirs -> append(theirs, "newer"));
            return append(entry, "older");
          };

      assertThatThrownBy(() -> a.sharedSecrets().withLock("ann", overtaken))
          .hasMessageContaining("another node changed them");
      assertThat(a.sharedSecrets().read("ann")).isEqualTo("newer");
    }
  }
}
