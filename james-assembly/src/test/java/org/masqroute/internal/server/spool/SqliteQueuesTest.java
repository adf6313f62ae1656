package org.masqroute.internal.server.spool;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.apache.james.queue.api.MailQueue;
import org.masqroute.internal.queue.database.SqliteFolder;

class SqliteQueuesTest extends SqlQueuesContract {
  @Override
  protected ServerQueues open() throws Exception {
    return SqlQueues.open(null, 0, data, METRICS);
  }

  /** SQLite has no connection to lose, so its writes are made to fail for a while. */
  @Override
  protected void breakStore() throws Exception {
    store()
        .database()
        .write(
            sql ->
                sql.update(
                    "CREATE TRIGGER broken BEFORE INSERT ON masqroute_spool BEGIN SELECT RAISE(ABORT, 'broken'); END"));
    assertThatThrownBy(() -> queue.enQueue(QueueTestMails.mail("refused")))
        .isInstanceOf(MailQueue.MailQueueException.class);
    store().database().write(sql -> sql.update("DROP TRIGGER broken"));
  }

  @Override
  protected long storedBodies() throws IOException {
    try (Stream<Path> files = Files.list(new SqliteFolder(data).messages())) {
      return files.count();
    }
  }
}
