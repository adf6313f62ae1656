package org.masqroute.internal.server;

import javax.inject.Inject;
import javax.mail.MessagingException;
import org.apache.james.mailetcontainer.api.MailProcessor;
import org.apache.james.mailetcontainer.impl.CompositeProcessorImpl;
import org.apache.james.mailetcontainer.impl.MailetProcessorImpl;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.metrics.api.TimeMetric;
import org.apache.mailet.Mail;
import org.apache.mailet.Mailet;

/**
 * Takes mail from James's spooler to the one mailet of the built-in root processor. The container
 * would do the same, but its matching and its logging context cost a tenth of a small mail's time.
 */
final class DirectProcessor implements MailProcessor {
  private final CompositeProcessorImpl container;
  private final MetricFactory metrics;

  @Inject
  DirectProcessor(CompositeProcessorImpl container, MetricFactory metrics) {
    this.container = container;
    this.metrics = metrics;
  }

  @Override
  public void service(Mail mail) throws MessagingException {
    if (Mail.DEFAULT.equals(mail.getState())
        && container.getProcessor(Mail.DEFAULT) instanceof MailetProcessorImpl root) {
      Mailet only = root.getPairs().get(0).getMailet();
      TimeMetric timer = metrics.timer(only.getClass().getSimpleName());
      only.service(mail);
      timer.stopAndPublish();
    } else {
      container.service(mail);
    }
  }
}
