package org.masqroute.internal.server.upgrade;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.apache.activemq.util.ByteSequence;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RawMessage;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.queue.database.StoredSettings;
import org.masqroute.internal.queue.spool.Spool;
import org.masqroute.internal.queue.spool.SpoolRows;
import org.masqroute.internal.queue.sql.SqlStore;
import org.masqroute.internal.queue.sql.StoredMessage;
import org.masqroute.internal.server.broker.BrokerMessage;
import org.masqroute.internal.server.upgrade.JournalFile.Command;
import org.masqroute.internal.server.upgrade.JournalFile.Condition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Copies each mail of a data folder in format 1 into the queue of the same name in a SQL store.
 * Every transaction also stores how many mails are done, so an import that was cut short goes on
 * where it was. The old files are removed last, and are kept if they were damaged.
 */
public final class FolderImport {
  private static final Logger LOG = LoggerFactory.getLogger(FolderImport.class);
  private static final long MIB = 1024 * 1024;
  private static final int MAILS_PER_COMMIT = 100;
  private static final long BYTES_PER_COMMIT = 2 * MIB;

  /**
   * An entry for one of James's queues.
   *
   * @param message null if it is lost: the store then treats the mail like any damaged one
   */
  private record Row(String queue, long due, JsonNode envelope, @Nullable StoredMessage message) {}

  private final Path data;
  private final OldFiles files;
  private final OldQueues queues;
  private final List<String> damage;
  private final Set<String> unusedBodies = new TreeSet<>();

  /** The file system's keys of the bodies in use, which tell a second link to one. */
  private final Set<Object> usedBodies = new HashSet<>();

  private FolderImport(Path data, OldFiles files) throws IOException {
    this.data = data;
    this.files = files;
    this.queues = new OldQueues(files.broker());
    this.damage = new ArrayList<>(queues.damage());
    OldQueues.files(files.bodies())
        .forEach(file -> unusedBodies.add(file.getFileName().toString()));
  }

  /** Reads the old files of a data folder; empty if none is left to import. */
  public static Optional<FolderImport> find(Path data) throws StoreException {
    OldFiles files = new OldFiles(data);
    try {
      files.removeIfImported();
      return files.awaitImport() ? Optional.of(new FolderImport(data, files)) : Optional.empty();
    } catch (IOException e) {
      throw new StoreException("cannot use the old queue in " + data + ": " + e, true);
    }
  }

  /** For a server whose mail is on a broker, into which nothing is imported. */
  public static void warnOfMailLeftIn(Path data) {
    try {
      find(data)
          .filter(old -> old.count() > 0)
          .ifPresent(
              old ->
                  LOG.warn(
                      "{} mails wait in the old queue in {}; start without --broker to send them",
                      old.count(),
                      data));
    } catch (StoreException e) {
      LOG.warn("{}", e.getMessage());
    }
  }

  /** For the health check: a sentence, for as long as damaged old files are kept. */
  public static List<String> troubles(Path data) {
    OldFiles files = new OldFiles(data);
    return Files.exists(files.report())
        ? List.of(
            "the old queue was damaged, and mail may be missing: see %s, and move that folder away to end this warning"
                .formatted(files.report()))
        : List.of();
  }

  private int count() {
    return queues.count();
  }

  /** Throws if SQLite would not fit beside the old files. Large messages are linked, not copied. */
  public void checkRoom() throws StoreException {
    long needed = queues.bytes() * 5 / 4 + 8 * MIB;
    long missing = needed - data.toFile().getUsableSpace();
    if (missing > 0) {
      throw new StoreException(
          ("the disk is too full to import the %d mails in %s, which is unchanged. Free %d MiB,"
                  + " move the folder to a larger disk, or use --store")
              .formatted(count(), data, missing / MIB + 1),
          true);
    }
  }

  /** Returns once all mail is in the store and the old files are gone. */
  public void moveInto(Spool spool) throws StoreException {
    LOG.info("importing {} mails from the old queue in {}", count(), data);
    String progress = "import/" + queues.fingerprint();
    try {
      copy(spool, progress);
      checkUnusedBodies();
      if (!damage.isEmpty()) {
        files.keep(files.report().getFileName().toString(), report());
        LOG.error("{}", troubles(data).get(0));
      }
      files.markImported();
      files.removeIfImported();
    } catch (IOException | StoreException e) {
      throw new StoreException(
          "the import of the old queue in %s has stopped, and has lost nothing: %s. Mend that and start again"
              .formatted(data, e instanceof StoreException ? e.getMessage() : e),
          e instanceof StoreException failure && failure.needsOperator());
    }
    spool
        .store()
        .database()
        .write(
            sql -> {
              StoredSettings.delete(sql, progress);
              return true;
            });
    LOG.info("the old queue has been imported");
  }

  private void copy(Spool spool, String progress) throws IOException, StoreException {
    SqlStore store = spool.store();
    long done =
        Long.parseLong(store.database().read(sql -> StoredSettings.get(sql, progress)).orElse("0"));
    long number = 0;
    long bytes = 0;
    List<Row> rows = new ArrayList<>();
    for (int file : queues.journalFiles()) {
      for (Command command : queues.waitingIn(file)) {
        number++;
        // Mail that is stored already is looked at too, so that the report is whole.
        OldMail mail = readOrSetAside(command, file + "-" + command.offset());
        RawMessage message = mail == null ? null : message(mail.stored(), command.condition());
        if (mail != null && number > done) {
          rows.add(
              new Row(
                  Objects.requireNonNull(mail.queue()),
                  mail.due(),
                  mail.stored().envelope(),
                  message == null ? null : store.messages().prepare(message)));
          bytes += OldMail.bytes(command).length;
        }
        if (rows.size() >= MAILS_PER_COMMIT || bytes >= BYTES_PER_COMMIT) {
          commit(spool, rows, progress, number);
          bytes = 0;
        }
      }
    }
    commit(spool, rows, progress, number);
  }

  private static void commit(Spool spool, List<Row> rows, String progress, long done)
      throws StoreException {
    SqlStore store = spool.store();
    store
        .database()
        .write(
            sql -> {
              // A transaction that seemed to fail may be run again.
              if (Long.parseLong(StoredSettings.get(sql, progress).orElse("0")) >= done) {
                return false;
              }
              for (Row row : rows) {
                StoredMessage message = row.message();
                if (message != null) {
                  store.messages().attach(sql, message);
                }
                long messageId = message == null ? store.node().newId() : message.id();
                SpoolRows.insert(
                    sql,
                    store.node().newId(),
                    row.queue(),
                    0,
                    row.due(),
                    messageId,
                    row.envelope());
              }
              StoredSettings.set(sql, progress, Long.toString(done));
              return true;
            });
    rows.forEach(row -> spool.queue(row.queue()));
    rows.clear();
  }

  /** Null for a record that must not be sent, because it cannot be read or trusted. */
  private @Nullable OldMail readOrSetAside(Command command, String name) throws IOException {
    OldMail mail;
    try {
      mail = OldMail.read(command);
    } catch (IOException e) {
      ByteSequence bytes = OldMail.bytes(command);
      files.keep(name + ".bin", new ByteArrayInputStream(bytes.data, bytes.offset, bytes.length));
      damage.add("A record without an envelope that can be read is set aside as " + name + ".bin.");
      return null;
    }
    if (mail.queue() != null && command.condition() != Condition.DOUBTFUL) {
      return mail;
    }
    files.keep(name + ".json", mail.stored().envelope().toPrettyString());
    String body = mail.stored().bodyName();
    if (body == null) {
      files.keep(name + ".eml", RawMessage.open(mail.stored().inlineMessage()));
    }
    damage.add(
        "Mail %s may be damaged, and is set aside as %s.json and %s."
            .formatted(id(mail.stored()), name, body == null ? name + ".eml" : "bodies/" + body));
    return null;
  }

  private @Nullable RawMessage message(BrokerMessage stored, Condition condition)
      throws IOException {
    String body = stored.bodyName();
    if (body == null && condition == Condition.WHOLE) {
      return stored.inlineMessage();
    }
    // Files.size fails for a file that is out of reach, and so stops the import.
    if (body != null && !Files.notExists(files.bodies().resolve(body))) {
      unusedBodies.remove(body);
      Path file = files.bodies().resolve(body);
      usedBodies.add(fileKey(file));
      if (Files.size(file) == stored.size()) {
        return RawMessage.of(file, stored.size(), () -> {});
      }
    }
    damage.add(
        "The message of mail %s is %s. Its envelope is imported, so that its sender is told."
            .formatted(
                id(stored),
                body == null ? "damaged" : "missing or cut short (bodies/" + body + ")"));
    return null;
  }

  /** A kill leaves the body of a mail that was just finished, or a second link to a waiting one. */
  private void checkUnusedBodies() throws IOException {
    queues.removeKnownBodies(unusedBodies);
    for (String body : unusedBodies) {
      if (!usedBodies.contains(fileKey(files.bodies().resolve(body)))) {
        damage.add(
            "bodies/%s has no envelope. That is lost, or the server was killed before it accepted the mail."
                .formatted(Text.oneLine(body)));
      }
    }
  }

  private static Object fileKey(Path file) throws IOException {
    return Objects.requireNonNullElse(
        Files.readAttributes(file, BasicFileAttributes.class).fileKey(), file);
  }

  private static String id(BrokerMessage stored) {
    return Text.oneLine(stored.envelope().path("name").asText());
  }

  private String report() {
    return """
        The queue of an earlier masqroute was damaged. All mail that was whole has been imported,
        and the old files are kept in this folder.

        %s

        The files in bodies and those that end in .eml are plain messages. To send one, run
            masqroute sendmail -i -f SENDER RECIPIENT < FILE
        If you have a sound copy of the folders broker and bodies, stop the server, put them into
        the data folder and start it. All their mail is then imported, so some is sent twice.
        Move this folder away when you are done. The health check warns until then.
        """
        .formatted(String.join("\n", damage));
  }
}
