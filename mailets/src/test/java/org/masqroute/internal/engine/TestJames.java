package org.masqroute.internal.engine;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.inject.Guice;
import com.google.inject.Injector;
import com.google.inject.TypeLiteral;
import java.io.ByteArrayInputStream;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.mail.MessagingException;
import org.apache.commons.configuration2.BaseHierarchicalConfiguration;
import org.apache.james.core.MailAddress;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.james.mailrepository.api.MailRepositoryStore;
import org.apache.james.mailrepository.api.MailRepositoryUrl;
import org.apache.james.mailrepository.api.Protocol;
import org.apache.james.mailrepository.memory.MailRepositoryStoreConfiguration;
import org.apache.james.mailrepository.memory.MemoryMailRepository;
import org.apache.james.mailrepository.memory.MemoryMailRepositoryStore;
import org.apache.james.mailrepository.memory.MemoryMailRepositoryUrlStore;
import org.apache.james.metrics.api.Gauge;
import org.apache.james.metrics.api.GaugeRegistry;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.metrics.tests.RecordingMetricFactory;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.server.core.MailImpl;
import org.apache.james.server.core.MimeMessageInputStream;
import org.apache.james.server.core.MimeMessageInputStreamSource;
import org.apache.james.server.core.configuration.Configuration;
import org.apache.james.server.core.configuration.ConfigurationProvider;
import org.apache.james.server.core.configuration.FileConfigurationProvider;
import org.apache.james.server.core.filesystem.FileSystemImpl;
import org.apache.mailet.AttributeName;
import org.apache.mailet.Mail;
import org.apache.mailet.MailetContext;
import org.apache.mailet.base.test.FakeMailContext;
import org.apache.mailet.base.test.FakeMailetConfig;
import org.masqroute.mailets.RouteDelivery;

/** RouteDelivery on James's own services, with the test in the place of the spool. */
final class TestJames implements AutoCloseable {
  private static final ObjectMapper JSON = new ObjectMapper();

  final List<Spooled> spooled = new CopyOnWriteArrayList<>();
  final RecordingMetricFactory metrics = new RecordingMetricFactory();
  private final Map<String, Gauge<?>> gauges = new ConcurrentHashMap<>();
  private final List<RouteDelivery> mailets = new ArrayList<>();
  private final Injector injector;
  private final MemoryMailRepositoryStore repositories;

  /** What RouteDelivery gave back to James. */
  record Spooled(
      String processor, String sender, List<String> recipients, Mail envelope, String text) {
    Object attribute(String name) {
      return envelope
          .getAttribute(AttributeName.of(name))
          .map(a -> a.getValue().value())
          .orElse(null);
    }
  }

  TestJames(Path folder, MailQueueFactory<?> queues) throws Exception {
    Configuration configuration = Configuration.builder().workingDirectory(folder.toFile()).build();
    FileSystem files = new FileSystemImpl(configuration.directories());
    repositories =
        new MemoryMailRepositoryStore(
            new MemoryMailRepositoryUrlStore(),
            (type, url) -> new MemoryMailRepository(),
            MailRepositoryStoreConfiguration.forItems(
                new MailRepositoryStoreConfiguration.Item(
                    List.of(new Protocol("memory")),
                    MemoryMailRepository.class.getName(),
                    new BaseHierarchicalConfiguration())));
    repositories.init();
    injector =
        Guice.createInjector(
            binder -> {
              binder.bind(new TypeLiteral<MailQueueFactory<?>>() {}).toInstance(queues);
              binder.bind(FileSystem.class).toInstance(files);
              binder.bind(MailRepositoryStore.class).toInstance(repositories);
              binder.bind(MetricFactory.class).toInstance(metrics);
              binder.bind(GaugeRegistry.class).toInstance(new Gauges());
              binder
                  .bind(ConfigurationProvider.class)
                  .toInstance(new FileConfigurationProvider(files, configuration));
            });
  }

  /** Names and values by turns. */
  RouteDelivery start(String... parameters) throws MessagingException {
    FakeMailetConfig.Builder config =
        FakeMailetConfig.builder().mailetName("RouteDelivery").mailetContext(context());
    for (int i = 0; i < parameters.length; i += 2) {
      config.setProperty(parameters[i], parameters[i + 1]);
    }
    RouteDelivery mailet = injector.getInstance(RouteDelivery.class);
    mailet.init(config.build());
    mailets.add(mailet);
    return mailet;
  }

  static MailImpl mail(String sender, String subject, String... recipients) throws Exception {
    String text =
        "From: ann@host.test\r\nBcc: x@y.example\r\nSubject: " + subject + "\r\n\r\nHello.\r\n";
    MailImpl.Builder builder = MailImpl.builder().name(MailImpl.getId()).addRecipients(recipients);
    MailImpl mail = (sender.isEmpty() ? builder : builder.sender(sender)).build();
    mail.setMessageContent(
        MimeMessageInputStreamSource.create(
            "test", new ByteArrayInputStream(text.getBytes(UTF_8))));
    return mail;
  }

  void submit(String subject, String... recipients) throws Exception {
    submit(mail("ann@host.test", subject, recipients));
  }

  void submit(MailImpl mail) {
    mailets.get(0).service(mail);
    mail.dispose();
  }

  <T> T get(Class<T> type) {
    return injector.getInstance(type);
  }

  Controls controls() {
    return get(Controls.class);
  }

  List<JsonNode> queue() throws MessagingException {
    List<JsonNode> mails = new ArrayList<>();
    controls().queue().list(Map.of(), mail -> mails.add(JSON.valueToTree(mail)));
    return mails;
  }

  long count(String state) throws MessagingException {
    return queue().stream().filter(mail -> mail.path("state").asText().equals(state)).count();
  }

  JsonNode status() {
    return JSON.valueToTree(controls().status()).path("deliveries").path(0);
  }

  Object gauge(String name) {
    return gauges.get(name).get();
  }

  long keptForPostmaster() throws MessagingException {
    return repositories.select(MailRepositoryUrl.from("memory://var/mail/undeliverable")).size();
  }

  @Override
  public void close() {
    mailets.forEach(RouteDelivery::destroy);
    mailets.clear();
  }

  private MailetContext context() {
    MailetContext usual = FakeMailContext.defaultContext();
    return (MailetContext)
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {MailetContext.class},
            (proxy, method, arguments) -> {
              if (!method.getName().equals("sendMail")) {
                return method.invoke(usual, arguments);
              }
              Mail mail = (Mail) arguments[0];
              spooled.add(
                  new Spooled(
                      (String) arguments[1],
                      mail.getMaybeSender().asString(""),
                      mail.getRecipients().stream().map(MailAddress::asString).toList(),
                      mail,
                      new String(
                          new MimeMessageInputStream(mail.getMessage()).readAllBytes(), UTF_8)));
              return null;
            });
  }

  private final class Gauges implements GaugeRegistry {
    @Override
    public <T> GaugeRegistry register(String name, Gauge<T> gauge) {
      gauges.putIfAbsent(name, gauge);
      return this;
    }

    @Override
    public <T> SettableGauge<T> settableGauge(String name) {
      throw new UnsupportedOperationException();
    }
  }
}
