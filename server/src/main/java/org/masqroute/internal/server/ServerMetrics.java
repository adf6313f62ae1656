package org.masqroute.internal.server;

import com.codahale.metrics.MetricRegistry;
import org.apache.james.metrics.dropwizard.DropWizardMetricFactory;

/** James's metrics, without the JMX beans that nothing here could read. */
final class ServerMetrics extends DropWizardMetricFactory {
  private final MetricRegistry registry;

  ServerMetrics(MetricRegistry registry) {
    super(registry);
    this.registry = registry;
  }

  MetricRegistry registry() {
    return registry;
  }

  @Override
  public void start() {
    // Starting would register a bean for each metric.
  }
}
