package org.masqroute.internal.queue.settings;

import com.google.inject.Binding;
import com.google.inject.Inject;
import com.google.inject.Injector;
import com.google.inject.Key;
import java.util.Optional;
import org.apache.commons.configuration2.Configuration;
import org.apache.commons.configuration2.ex.ConfigurationException;
import org.apache.james.mailrepository.api.MailRepositoryStore;
import org.apache.james.metrics.api.GaugeRegistry;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.server.core.configuration.ConfigurationProvider;
import org.jspecify.annotations.Nullable;

/** What delivery needs from the James around it. Use it from a mailet's {@code init()} on. */
public final class JamesServices {
  private static final int STOCK_SPOOLER_THREADS = 100;

  private final MailQueueFactory<?> queues;
  private final MailRepositoryStore repositories;
  private final MetricFactory metrics;
  private final GaugeRegistry gauges;
  private final ConfigurationProvider configuration;
  private final Injector injector;

  @Inject
  JamesServices(
      MailQueueFactory<?> queues,
      MailRepositoryStore repositories,
      MetricFactory metrics,
      GaugeRegistry gauges,
      ConfigurationProvider configuration,
      Injector injector) {
    this.queues = queues;
    this.repositories = repositories;
    this.metrics = metrics;
    this.gauges = gauges;
    this.configuration = configuration;
    this.injector = injector;
  }

  public MailQueueFactory<?> queues() {
    return queues;
  }

  public MailRepositoryStore repositories() {
    return repositories;
  }

  public MetricFactory metrics() {
    return metrics;
  }

  public GaugeRegistry gauges() {
    return gauges;
  }

  public int spoolerThreads() {
    return mailetContainer()
        .map(xml -> xml.getInt("spooler.threads", STOCK_SPOOLER_THREADS))
        .orElse(STOCK_SPOOLER_THREADS);
  }

  public @Nullable String errorRepository() {
    return mailetContainer().map(xml -> xml.getString("spooler.errorRepository")).orElse(null);
  }

  /**
   * James checks its configuration after every mailet's init(), and exits if it is faulty. Asked by
   * name, because only a whole Guice server has the class.
   */
  public boolean hasStarted() {
    try {
      Class<?> probe = Class.forName("org.apache.james.IsStartedProbe");
      Binding<?> binding = injector.getExistingBinding(Key.get(probe));
      return binding == null
          || (Boolean) probe.getMethod("isStarted").invoke(binding.getProvider().get());
    } catch (ReflectiveOperationException e) {
      return true;
    }
  }

  private Optional<Configuration> mailetContainer() {
    try {
      return Optional.of(configuration.getConfiguration("mailetcontainer"));
    } catch (ConfigurationException e) {
      return Optional.empty();
    }
  }
}
