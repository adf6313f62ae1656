package org.masqroute.internal.engine;

import java.nio.file.Path;
import org.apache.james.metrics.tests.RecordingMetricFactory;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.masqroute.internal.queue.spool.Spool;
import org.masqroute.internal.queue.sql.SqlStore;

/** Runs what holds on James's queues against a SQL store. */
abstract class SqlStoreContract implements DeliveryFixture.Store {
  @RegisterExtension
  final BeforeEachCallback inThisStore =
      test -> ((DeliveryFixture) test.getRequiredTestInstance()).keepMailIn(this);

  private Spool spool;

  /** Opens the same store each time within one test. */
  abstract SqlStore openStore(Path folder) throws Exception;

  @Override
  public Spool open(Path folder) throws Exception {
    if (spool != null) {
      close();
    }
    spool = new Spool(openStore(folder), new RecordingMetricFactory());
    return spool;
  }

  @Override
  public void close() {
    spool.close();
    spool.store().close();
  }

  @Nested
  class Promises extends DurableQueueContract {}

  @Nested
  class Waiting extends WaitingTest {}

  @Nested
  class Reports extends NoticesTest {}

  @Nested
  class LocalMail extends LocalMailTest {}

  @Nested
  class SampleBounces extends SampleBouncesTest {}

  @Nested
  class Operating extends OperatorContract {}
}
