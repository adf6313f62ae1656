package org.masqroute.interop;

import com.google.inject.AbstractModule;
import com.google.inject.Inject;
import com.google.inject.Provides;
import com.google.inject.Singleton;
import javax.jms.ConnectionFactory;
import org.apache.activemq.store.PersistenceAdapter;
import org.apache.activemq.store.kahadb.KahaDBPersistenceAdapter;
import org.apache.james.queue.activemq.ActiveMQMailQueueFactory;
import org.apache.james.queue.activemq.EmbeddedActiveMQ;
import org.apache.james.queue.activemq.metric.ActiveMQMetricCollector;
import org.apache.james.queue.activemq.metric.ActiveMQMetricCollectorNoop;

/** Stock James on its embedded ActiveMQ, the queue of its JPA apps: the durable baseline. */
public final class DurableJames extends AbstractModule {
  public static void main(String[] args) throws Exception {
    OtherQueue.runJames(ActiveMQMailQueueFactory.class, new DurableJames());
  }

  @Override
  protected void configure() {
    bind(PersistenceAdapter.class).toInstance(new KahaDBPersistenceAdapter());
    bind(EmbeddedActiveMQ.class).in(Singleton.class);
    bind(ActiveMQMailQueueFactory.class).in(Singleton.class);
    bind(ActiveMQMetricCollector.class).to(ActiveMQMetricCollectorNoop.class);
    requestInjection(this);
  }

  @Provides
  @Singleton
  ConnectionFactory connections(EmbeddedActiveMQ broker) {
    return broker.getConnectionFactory();
  }

  @Inject
  void withoutJmx(ActiveMQMailQueueFactory queues) {
    queues.setUseJMX(false);
  }
}
