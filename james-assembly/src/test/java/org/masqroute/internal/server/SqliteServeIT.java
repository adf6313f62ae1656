package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** {@code serve} on its default store, and what it makes of damage to that store's files. */
class SqliteServeIT extends SqlServeContract {
  @Override
  List<String> storeOptions() {
    return List.of();
  }

  @Override
  Connection openDatabase() throws SQLException {
    return DriverManager.getConnection("jdbc:sqlite:" + file("queue.db"));
  }

  @Override
  void loseLargeMessages() throws IOException {
    MoreFiles.deleteDirectoryContents(file("messages"), RecursiveDeleteOption.ALLOW_INSECURE);
  }

  @Override
  void zeroBlockWith(String text) throws IOException {
    assertThat(
            zeroBlock(file("queue.db-wal"), text, 4096) || zeroBlock(file("queue.db"), text, 4096))
        .isTrue();
  }

  @Override
  String writes() throws IOException {
    return Files.getLastModifiedTime(file("queue.db-wal"))
        + " "
        + Files.getLastModifiedTime(file("queue.db"));
  }

  private Path file(String name) {
    return server.data().resolve("queue").resolve(name);
  }

  @Test
  void aDeletedLogIsNoticedAndNoMessageIsDeleted() throws Exception {
    start("");
    makeWait("large", 10, LARGE);
    server.kill();
    Files.delete(file("queue.db-wal"));

    restartAndFlush();

    server.awaitEmpty();
    assertThat(server.health())
        .contains("degraded", "the store was damaged", file("damaged").toString());
    assertThat(Stream.concat(subjects().stream(), setAside().stream()).distinct()).hasSize(10);
  }

  @Test
  void withoutItsDatabaseTheServerNamesTheCommandThatSavesTheRest() throws Exception {
    start("");
    makeWait("large", 3, LARGE);
    server.terminate();
    Files.delete(file("queue.db"));

    assertThat(server.launch().awaitExit()).isEqualTo(78);
    assertThat(server.log())
        .contains("queue.db is missing", "masqroute recover --data " + server.data());
    assertThat(file("messages").toFile().list()).hasSize(3);

    ServeProcess.Result recovered = server.run("recover");
    assertThat(recovered.exit()).as(recovered.err()).isZero();
    assertThat(recovered.out()).contains("Saved 0 mails", file("damaged").toString());
    assertThat(setAside()).containsExactlyInAnyOrder("large0", "large1", "large2");
    assertThat(server.start().health()).contains("degraded");
  }

  @Test
  void recoverMakesANewFolderOfAStoreThatHasLostItsFirstPages() throws Exception {
    start("");
    makeWait("small", 20, "");
    makeWait("large", 2, LARGE);
    assertThat(server.run("recover").exit()).as("while the server runs").isEqualTo(75);
    server.terminate();
    assertThat(zeroBlock(file("queue.db"), "SQLite format 3", 8192)).isTrue();
    byte[] damaged = Files.readAllBytes(file("queue.db"));

    Path other = Files.createDirectory(folder.resolve("other"));
    assertThat(server.run("recover", "--into", other.resolve("data").toString()).out())
        .contains("Saved 22 mails");

    assertThat(file("queue.db")).hasBinaryContent(damaged);
    server = new ServeProcess(other, "--route", folder.resolve("a.route"));
    restartAndFlush();
    server.awaitEmpty();
    assertThat(subjects()).hasSize(22).doesNotHaveDuplicates();
  }

  @Test
  void damageWhileTheServerRunsIsMendedWithoutARestart() throws Exception {
    start("");
    makeWait("mail", 100, "");
    server.terminate();
    server.start();
    assertThat(zeroBlock(file("queue.db"), "body of mail50.", 4096)).isTrue();

    far.behave();
    server.run("flush");

    await().until(() -> server.health().contains("the store was damaged"));
    server.awaitEmpty();
    assertThat(subjects()).hasSizeGreaterThan(80).doesNotContain("mail50");
  }

  @Test
  void aStoreOfALaterReleaseIsLeftAlone() throws Exception {
    start("");
    server.terminate();
    try (Connection database = openDatabase()) {
      database
          .createStatement()
          .execute("UPDATE masqroute_setting SET value = '99' WHERE name = 'format'");
    }

    assertThat(server.launch().awaitExit()).isEqualTo(78);
    assertThat(server.log()).contains("format 99, from a newer masqroute");
  }

  /** The subjects of the messages that have lost their envelope. */
  private List<String> setAside() throws IOException {
    List<String> subjects = new ArrayList<>();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(file("damaged"), "*.eml")) {
      for (Path each : files) {
        subjects.add(Files.readString(each).replaceAll("(?s).*Subject: (\\w+).*", "$1"));
      }
    }
    return subjects;
  }
}
