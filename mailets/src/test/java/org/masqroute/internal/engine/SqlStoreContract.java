package org.masqroute.internal.engine;

import java.nio.file.Path;
import org.apache.james.metrics.tests.RecordingMetricFactory;
import org.apache.james.queue.api.MailQueueFactory;
import org.junit.jupiter.api.Nested;
import org.masqroute.internal.queue.spool.Spool;
import org.masqroute.internal.queue.sql.SqlStore;

/** Runs what holds on James's queues against a SQL store. */
abstract class SqlStoreContract {
  private Spool spool;

  /** Opens the same store each time within one test. */
  abstract SqlStore openStore(Path folder) throws Exception;

  private Spool open(Path folder) throws Exception {
    if (spool != null) {
      close();
    }
    spool = new Spool(openStore(folder), new RecordingMetricFactory());
    return spool;
  }

  private void close() {
    spool.close();
    spool.store().close();
  }

  @Nested
  class Promises extends DurableQueueContract {
    @Override
    MailQueueFactory<?> openQueues() throws Exception {
      return open(folder);
    }

    @Override
    void closeQueues() {
      close();
    }
  }

  @Nested
  class Waiting extends WaitingTest {
    @Override
    MailQueueFactory<?> openQueues() throws Exception {
      return open(folder);
    }

    @Override
    void closeQueues() {
      close();
    }
  }

  @Nested
  class Reports extends NoticesTest {
    @Override
    MailQueueFactory<?> openQueues() throws Exception {
      return open(folder);
    }

    @Override
    void closeQueues() {
      close();
    }
  }

  @Nested
  class LocalMail extends LocalMailTest {
    @Override
    MailQueueFactory<?> openQueues() throws Exception {
      return open(folder);
    }

    @Override
    void closeQueues() {
      close();
    }
  }

  @Nested
  class SampleBounces extends SampleBouncesTest {
    @Override
    MailQueueFactory<?> openQueues() throws Exception {
      return open(folder);
    }

    @Override
    void closeQueues() {
      close();
    }
  }

  @Nested
  class Operating extends OperatorContract {
    @Override
    MailQueueFactory<?> openQueues() throws Exception {
      return open(folder);
    }

    @Override
    void closeQueues() {
      close();
    }
  }
}
