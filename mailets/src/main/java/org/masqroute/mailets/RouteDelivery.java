package org.masqroute.mailets;

import com.google.inject.Inject;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import javax.mail.MessagingException;
import org.apache.james.domainlist.api.DomainList;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.mailet.Mail;
import org.apache.mailet.ProcessingState;
import org.apache.mailet.base.GenericMailet;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.engine.Engine;
import org.masqroute.internal.engine.Engines;
import org.masqroute.internal.james.ChecksJamesVersion;
import org.masqroute.internal.queue.settings.DeliveryParameters;
import org.masqroute.internal.queue.settings.DeliverySettings;

/**
 * Queues mail, chooses its routes, rewrites and delivers it, in place of RemoteDelivery. Delivery
 * is at least once. The parameters are described in docs/mailets.md.
 *
 * <pre>{@code
 * <mailet match="All" class="org.masqroute.mailets.RouteDelivery">
 *   <routes>routes/work.route; routes/home.route</routes>
 *   <bounceProcessor>bounces</bounceProcessor>
 * </mailet>
 * }</pre>
 */
@ChecksJamesVersion
public final class RouteDelivery extends GenericMailet {
  private final Engines engines;
  private final FileSystem fileSystem;
  private List<ProcessingState> processors = List.of();
  private @Nullable DomainList domains;
  private @Nullable Engine engine;

  @Inject
  RouteDelivery(Engines engines, FileSystem fileSystem) {
    this.engines = engines;
    this.fileSystem = fileSystem;
  }

  @Inject(optional = true)
  void setDomains(DomainList domains) {
    this.domains = domains;
  }

  @Override
  public void init() throws MessagingException {
    DeliverySettings settings = DeliveryParameters.read(getMailetConfig(), fileSystem, domains);
    processors =
        Stream.of(settings.bounceProcessor(), settings.onSuccess(), settings.localProcessor())
            .filter(Objects::nonNull)
            .map(ProcessingState::new)
            .toList();
    engine = engines.open(settings, getMailetContext());
  }

  @Override
  public void service(Mail mail) {
    if (!mail.getRecipients().isEmpty()) {
      Objects.requireNonNull(engine).accept(mail);
    }
    mail.setState(Mail.GHOST);
  }

  @Override
  public Collection<ProcessingState> requiredProcessingState() {
    return processors;
  }

  @Override
  public void destroy() {
    if (engine != null) {
      engines.close(engine);
    }
  }

  @Override
  public String getMailetInfo() {
    return "masqroute RouteDelivery";
  }
}
