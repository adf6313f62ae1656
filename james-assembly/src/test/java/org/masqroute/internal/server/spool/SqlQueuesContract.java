package org.masqroute.internal.server.spool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.masqroute.internal.server.spool.QueueTestMails.mail;
import static org.masqroute.internal.server.spool.QueueTestMails.names;

import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.james.queue.api.ManageableMailQueue;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.queue.sql.SqlStore;

/** What holds in addition on both SQL stores. */
abstract class SqlQueuesContract extends ServerQueuesContract {
  SqlStore store() {
    return ((SqlQueues) queues).store();
  }

  @Override
  protected void killReaders() throws Exception {
    restart();
  }

  @Override
  protected void storeUnreadable() throws Exception {
    store()
        .database()
        .write(
            sql ->
                sql.update(
                    "INSERT INTO masqroute_spool VALUES (1, ?, 0, 0, 1, 'no envelope')",
                    NAME.asString()));
  }

  @Test
  void listingAndRemovalReachFarIntoAQueue() throws Exception {
    List<String> all = IntStream.range(0, 700).mapToObj(i -> "m" + i).collect(Collectors.toList());
    for (String name : all) {
      queue.enQueue(mail(name));
    }

    assertThat(queue.remove(ManageableMailQueue.Type.Name, "m650")).isEqualTo(1);

    all.remove("m650");
    assertThat(names(queue)).isEqualTo(all);

    queue.enQueue(mail("later"));
    all.add("later");
    QueueTestMails.Reader reader = new QueueTestMails.Reader(queue);
    for (String name : all) {
      assertThat(reader.finish()).isEqualTo(name);
    }
  }

  @Test
  void aBodyWithoutAnEnvelopeIsDeletedAtTheNextStart() throws Exception {
    queue.enQueue(mail("owner", QueueTestMails.large(200_000)));
    store().messages().prepare(mail("orphan", QueueTestMails.large(200_000)).getMessage());
    assertThat(storedBodies()).isEqualTo(2);

    restart();

    await().until(() -> storedBodies() == 1);
    assertThat(QueueTestMails.bytes(new QueueTestMails.Reader(queue).next().getMail()))
        .hasSize(200_000);
  }
}
