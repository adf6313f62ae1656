package org.masqroute.internal.engine;

import com.google.inject.Guice;
import org.apache.activemq.store.PersistenceAdapter;
import org.apache.activemq.store.kahadb.KahaDBPersistenceAdapter;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.james.metrics.api.NoopGaugeRegistry;
import org.apache.james.metrics.tests.RecordingMetricFactory;
import org.apache.james.queue.activemq.ActiveMQMailQueueFactory;
import org.apache.james.queue.activemq.EmbeddedActiveMQ;
import org.apache.james.queue.activemq.metric.ActiveMQMetricCollectorNoop;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.RawMailQueueItemDecoratorFactory;
import org.apache.james.server.core.configuration.Configuration;
import org.apache.james.server.core.filesystem.FileSystemImpl;

/** On James's own embedded broker and queue, as an unmodified James has them. */
class ActiveMqQueueTest extends DurableQueueContract {
  private EmbeddedActiveMQ broker;
  private ActiveMQMailQueueFactory queues;

  @Override
  MailQueueFactory<?> openQueues() {
    FileSystem files =
        new FileSystemImpl(
            Configuration.builder().workingDirectory(folder.toFile()).build().directories());
    broker =
        Guice.createInjector(
                binder -> {
                  binder.bind(FileSystem.class).toInstance(files);
                  binder.bind(PersistenceAdapter.class).to(KahaDBPersistenceAdapter.class);
                })
            .getInstance(EmbeddedActiveMQ.class);
    queues =
        new ActiveMQMailQueueFactory(
            broker,
            new RawMailQueueItemDecoratorFactory(),
            new RecordingMetricFactory(),
            new NoopGaugeRegistry(),
            new ActiveMQMetricCollectorNoop());
    queues.setUseJMX(false);
    return queues;
  }

  @Override
  void closeQueues() throws Exception {
    queues.destroy();
    broker.stop();
  }
}
