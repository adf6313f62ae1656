package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.masqroute.testing.PrivatePostgres;

/** One node of {@code serve} on a real PostgreSQL. Needs root, to mount a small disk. */
@Tag("external")
class PostgresServeIT extends SqlServeContract {
  private static PrivatePostgres postgres;
  private String url;

  @BeforeAll
  static void startPostgres() throws IOException {
    postgres = PrivatePostgres.create();
  }

  @AfterAll
  static void stopPostgres() {
    postgres.close();
  }

  @BeforeEach
  void makeADatabase() throws IOException {
    url = postgres.newDatabase();
  }

  @AfterEach
  void thePasswordWasNotLogged() throws IOException {
    assertThat(server.log() + server.out()).doesNotContain(PrivatePostgres.PASSWORD);
  }

  @Override
  List<String> storeOptions() {
    return List.of("--store", url);
  }

  @Override
  Connection openDatabase() throws SQLException {
    return DriverManager.getConnection(url);
  }

  @Override
  void loseLargeMessages() throws IOException {
    postgres.sql(url, "DELETE FROM masqroute_part");
  }

  @Override
  void zeroBlockWith(String text) throws IOException {
    String files =
        postgres.sql(
            url,
            "SELECT pg_relation_filepath(oid), pg_relation_filepath(reltoastrelid) FROM pg_class WHERE relname = 'masqroute_message'");
    postgres.stop();
    boolean found = false;
    for (String file : files.split("\\|")) {
      found |= zeroBlock(Path.of(postgres.data(), file), text, 4096);
    }
    postgres.start();
    assertThat(found).isTrue();
  }

  @Override
  String writes() throws IOException {
    return postgres.sql(
        url,
        "SELECT xmin, xmax FROM masqroute_job UNION ALL SELECT xmin, xmax FROM masqroute_mail UNION ALL SELECT xmin, xmax FROM masqroute_message");
  }

  @Test
  void aWrongPasswordOrAnAbsentDatabaseIsOneLineWithoutThePassword() throws Exception {
    route("a", far, "");
    server = new ServeProcess(folder, "--route", "a.route", "--store", url + "-wrong");
    assertThat(server.launch().awaitExit()).isEqualTo(78);
    assertThat(server.log()).contains("password authentication failed").hasLineCount(1);

    far.stop();
    server =
        new ServeProcess(
            folder,
            "--route",
            "a.route",
            "--store",
            url.replaceFirst(":[0-9]+/", ":" + far.port() + "/"));
    assertThat(server.launch().awaitExit()).isEqualTo(75);
    assertThat(server.log()).contains("is out of reach").hasLineCount(2);
  }

  @Test
  void healthNamesAnAbsentDatabaseUntilItIsBack() throws Exception {
    start("");
    postgres.crash();
    try {
      await()
          .untilAsserted(
              () ->
                  assertThat(server.health())
                      .contains("degraded", "is out of reach", "due mail makes no progress"));
      assertThat(server.health() + server.run("queue") + server.run("status"))
          .doesNotContain(PrivatePostgres.PASSWORD);
    } finally {
      postgres.start();
    }
    await().untilAsserted(() -> assertThat(server.health()).doesNotContain("degraded"));
  }

  @Test
  void theStoreLimitDefersNewMailUntilSomeHasLeft() throws Exception {
    start("", "--route", "a.route", "--store-limit", "300K");
    makeWait("large", 2, LARGE);

    await().untilAsserted(() -> assertThat(server.health()).contains("degraded", "--store-limit"));
    try (Client client = server.connect()) {
      assertThat(client.send("ann@localhost", "\r\n", "new@far.example")).startsWith("452 ");
      far.behave();
      server.run("flush");
      await()
          .until(() -> client.send("ann@localhost", "\r\n", "new@far.example").startsWith("250 "));
    }
  }

  @Test
  void aBacklogThatFillsTheDatabasesDiskLeavesOnceTheSmarthostIsBack() throws Exception {
    Path disk = Files.createTempDirectory("masqroute-disk");
    try (SmallDisk mounted = new SmallDisk(disk, "112m");
        PrivatePostgres small =
            new PrivatePostgres(disk, "max_wal_size = 16MB", "min_wal_size = 2MB")) {
      url = small.newDatabase();
      start("", "--route", "a.route", "--delay-time", "1000*1s");
      Backlog.fillsTheDiskAndThenLeaves(server, far);
      server.terminate();
    } finally {
      Files.deleteIfExists(disk);
    }
  }
}
