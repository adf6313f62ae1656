package org.masqroute.internal.server.upgrade;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.masqroute.internal.server.upgrade.OldFolders.WAITING;

import com.codahale.metrics.MetricRegistry;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.james.metrics.dropwizard.DropWizardMetricFactory;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.queue.api.MailQueueName;
import org.apache.james.queue.api.ManageableMailQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.james.RawMessage;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.server.ServerLog;
import org.masqroute.internal.server.spool.SqlQueues;
import reactor.core.publisher.Flux;

/** What reaches the store from a folder that release 1.0.0 wrote, whole or damaged. */
class FolderImportTest {
  @TempDir Path data;
  private SqlQueues store;

  @BeforeEach
  void unpack() throws Exception {
    ServerLog.start(null, false);
    OldFolders.unpack(OldFolders.BUSY, data);
    reopen();
  }

  private void reopen() throws Exception {
    if (store != null) {
      store.close();
    }
    store = SqlQueues.open(null, 0, data, new DropWizardMetricFactory(new MetricRegistry()));
  }

  @AfterEach
  void close() {
    store.close();
  }

  private void runImport() throws StoreException {
    FolderImport.find(data).orElseThrow().moveInto(store);
  }

  /** The recipient of each entry, with a mark if its message is not the one that was submitted. */
  private List<String> imported() throws Exception {
    List<String> found = new ArrayList<>();
    for (MailQueueName name : store.listCreatedMailQueues()) {
      ManageableMailQueue queue = store.createQueue(name);
      for (MailQueue.MailQueueItem item :
          Flux.from(queue.deQueue()).take(queue.getSize(), true).toIterable()) {
        String recipient = item.getMail().getRecipients().iterator().next().asString();
        try (InputStream in = RawMessage.open(item.getMail().getMessage())) {
          assertThat(new String(in.readAllBytes(), UTF_8)).endsWith(OldFolders.message(recipient));
          found.add(recipient);
        } catch (IOException lost) {
          found.add("lost " + recipient);
        }
      }
    }
    return found;
  }

  private static List<String> allBut(String recipient, String... instead) {
    return Stream.concat(
            WAITING.stream().filter(each -> !each.equals(recipient)), Stream.of(instead))
        .toList();
  }

  private Path kept(String name) {
    return data.resolve("damaged-format-1").resolve(name);
  }

  private String report() throws IOException, StoreException {
    assertThat(FolderImport.troubles(data))
        .singleElement()
        .asString()
        .contains(kept("report.txt").toString());
    assertThat(FolderImport.find(data)).isEmpty();
    return Files.readString(kept("report.txt"));
  }

  private void assertImportedWhole() throws Exception {
    assertThat(imported()).containsExactlyInAnyOrderElementsOf(WAITING);
    assertThat(data.toFile().list()).containsExactlyInAnyOrder("format", "queue", "tmp");
  }

  @Test
  void takesWhatWaitsAndNothingThatHasLeft() throws Exception {
    runImport();

    assertImportedWhole();
  }

  @Test
  void anImportThatWasCutShortKeepsTheOldFilesAndGoesOnWhereItWas() throws Exception {
    store
        .store()
        .database()
        .write(
            sql ->
                sql.update(
                    "CREATE TRIGGER cut BEFORE INSERT ON masqroute_spool WHEN (SELECT count(*) FROM masqroute_spool) > 101 BEGIN SELECT RAISE(ABORT, 'cut'); END"));
    assertThatThrownBy(this::runImport).hasMessageContainingAll("has lost nothing", "start again");
    assertThat(
            store
                .store()
                .database()
                .<Long>read(sql -> sql.number("SELECT count(*) FROM masqroute_spool")))
        .isEqualTo(100);
    assertThat(data.resolve("bodies").toFile().list()).hasSize(10);

    store.store().database().write(sql -> sql.update("DROP TRIGGER cut"));
    reopen();
    runImport();

    assertImportedWhole();
  }

  @Test
  void oldFilesThatACrashLeftHalfDeletedAreNotImportedAgain() throws Exception {
    runImport();
    OldFolders.unpack(OldFolders.BUSY, data);
    Files.createFile(data.resolve("imported"));
    Files.delete(data.resolve("broker/db-4.log"));

    assertThat(FolderImport.find(data)).isEmpty();
    assertImportedWhole();
  }

  @Test
  void aSecondLinkToABodyIsNoDamage() throws Exception {
    Files.createLink(
        data.resolve("bodies/" + UUID.randomUUID()),
        OldQueues.files(data.resolve("bodies")).get(0));
    runImport();

    assertImportedWhole();
  }

  @Test
  void anIndexThatACrashToreIsMendedFromItsRedoFile() throws Exception {
    try (RandomAccessFile redo =
            new RandomAccessFile(data.resolve("broker/db.redo").toFile(), "r");
        RandomAccessFile index =
            new RandomAccessFile(data.resolve("broker/db.data").toFile(), "rw")) {
      redo.seek(4096);
      index.seek((redo.readLong() + 1) * 4096);
      index.write(new byte[4096]);
    }
    runImport();

    assertImportedWhole();
  }

  @Test
  void aZeroedBlockInAMessageCostsThatMessageAloneAndKeepsItsEnvelope() throws Exception {
    OldFolders.zeroBlockWithLast(("m47" + ".".repeat(75) + "\r\n").repeat(50), data);
    runImport();

    assertThat(imported())
        .containsExactlyInAnyOrderElementsOf(
            allBut("m47@office.example", "lost m47@office.example"));
    assertThat(report()).contains(".log is damaged at byte", "its sender is told");
    assertThat(kept("broker").toFile().list()).hasSize(6);
    assertThat(kept("bodies").toFile().list()).hasSize(10);
  }

  @Test
  void aZeroedBlockOverAnEnvelopeIsCountedAndBringsNoFinishedMailBack() throws Exception {
    OldFolders.zeroBlockWithLast("\"recipients\":[\"m47@", data);
    runImport();

    assertThat(imported()).containsExactlyInAnyOrderElementsOf(allBut("m47@office.example"));
    assertThat(report()).contains("the journal has lost: 1.");
  }

  @Test
  void aChangedByteSetsItsMailAsideUnsent() throws Exception {
    OldFolders.change("m47....", data, (bytes, at) -> bytes[at] = 'M');
    runImport();

    assertThat(imported()).containsExactlyInAnyOrderElementsOf(allBut("m47@office.example"));
    String name = report().replaceAll("(?s).*set aside as (\\S+)\\.json.*", "$1");
    assertThat(kept(name + ".json")).content().contains("m47@office.example");
    assertThat(kept(name + ".eml")).content().contains("Subject: m47", "M47....");
  }

  @ParameterizedTest
  @ValueSource(strings = {"db-1.log", "db-2.log", "db-4.log"})
  void aDeletedJournalFileIsNamedAndNothingElseIsDeleted(String file) throws Exception {
    String lost = Files.readString(data.resolve("broker/" + file), ISO_8859_1);
    Files.delete(data.resolve("broker/" + file));
    runImport();

    assertThat(imported())
        .doesNotHaveDuplicates()
        .isSubsetOf(WAITING)
        .containsAll(WAITING.stream().filter(to -> !lost.contains("\"" + to)).toList());
    assertThat(report()).contains("broker/" + file + " is missing");
    assertThat(kept("broker").toFile().list()).hasSize(5);
    assertThat(kept("bodies").toFile().list()).hasSize(10);
  }

  @Test
  void bodiesWithoutAnyJournalAreKept() throws Exception {
    for (Path file : OldQueues.files(data.resolve("broker"))) {
      Files.delete(file);
    }
    runImport();

    assertThat(report()).contains("holds no journal file", "has no envelope");
    assertThat(kept("bodies").toFile().list()).hasSize(10);
  }

  @Test
  void theJournalAloneIsEnough() throws Exception {
    Files.write(data.resolve("broker/db.data"), new byte[100_000]);
    runImport();

    assertThat(imported()).containsExactlyInAnyOrderElementsOf(WAITING);
    assertThat(report()).contains("db.data cannot be read");
  }

  @Test
  void aBodyThatIsMissingOrCutShortLeavesItsEnvelope() throws Exception {
    List<Path> bodies = OldQueues.files(data.resolve("bodies"));
    Files.delete(bodies.get(0));
    Files.writeString(bodies.get(1), "cut");
    runImport();

    assertThat(imported())
        .hasSameSizeAs(WAITING)
        .filteredOn(to -> to.startsWith("lost "))
        .hasSize(2);
    assertThat(report())
        .contains(bodies.get(0).getFileName().toString(), bodies.get(1).getFileName().toString());
  }
}
