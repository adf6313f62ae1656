package org.masqroute.interop;

import com.google.inject.AbstractModule;
import com.google.inject.Provides;
import com.google.inject.Singleton;
import java.io.FileNotFoundException;
import java.nio.file.Path;
import org.apache.commons.configuration2.ex.ConfigurationException;
import org.apache.james.backends.rabbitmq.RabbitMQConfiguration;
import org.apache.james.backends.rabbitmq.ReactorRabbitMQChannelPool;
import org.apache.james.backends.rabbitmq.ReceiverProvider;
import org.apache.james.backends.rabbitmq.SimpleConnectionPool;
import org.apache.james.blob.api.BlobStoreDAO;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.queue.rabbitmq.RabbitMQMailQueueFactory;
import org.apache.james.queue.rabbitmq.view.RabbitMQMailQueueConfiguration;
import org.apache.james.queue.rabbitmq.view.api.FakeMailQueueView;
import org.apache.james.queue.rabbitmq.view.api.MailQueueView;
import org.apache.james.utils.PropertiesProvider;
import reactor.rabbitmq.RabbitFlux;
import reactor.rabbitmq.ReceiverOptions;
import reactor.rabbitmq.Sender;

/**
 * One node of a James cluster on James's RabbitMQ queue. It reads conf/rabbitmq.properties, and
 * shares message bodies through the folder in system property {@code blobs}.
 */
public final class RabbitJames extends AbstractModule {
  public static void main(String[] args) throws Exception {
    OtherQueue.runJames(RabbitMQMailQueueFactory.class, new RabbitJames());
  }

  @Override
  protected void configure() {
    bind(BlobStoreDAO.class).toInstance(new FolderBlobs(Path.of(System.getProperty("blobs"))));
    bind(MailQueueView.Factory.class).to(FakeMailQueueView.Factory.class);
    bind(RabbitMQMailQueueConfiguration.class)
        .toInstance(RabbitMQMailQueueConfiguration.builder().build());
    bind(SimpleConnectionPool.Configuration.class)
        .toInstance(SimpleConnectionPool.Configuration.DEFAULT);
    bind(SimpleConnectionPool.class).in(Singleton.class);
    bind(RabbitMQMailQueueFactory.class).in(Singleton.class);
  }

  @Provides
  @Singleton
  RabbitMQConfiguration configuration(PropertiesProvider files)
      throws FileNotFoundException, ConfigurationException {
    return RabbitMQConfiguration.from(files.getConfiguration("rabbitmq"));
  }

  @Provides
  @Singleton
  Sender sender(SimpleConnectionPool connections, MetricFactory metrics) {
    ReactorRabbitMQChannelPool channels =
        new ReactorRabbitMQChannelPool(
            connections.getResilientConnection(),
            ReactorRabbitMQChannelPool.Configuration.DEFAULT,
            metrics);
    channels.start();
    return channels.getSender();
  }

  @Provides
  ReceiverProvider receivers(SimpleConnectionPool connections) {
    return () ->
        RabbitFlux.createReceiver(
            new ReceiverOptions().connectionMono(connections.getResilientConnection()));
  }
}
