package org.masqroute.internal.server.smtp;

import com.google.inject.Inject;
import com.google.inject.Singleton;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.configuration2.HierarchicalConfiguration;
import org.apache.commons.configuration2.ex.ConfigurationException;
import org.apache.commons.configuration2.tree.ImmutableNode;
import org.apache.james.dnsservice.api.DNSService;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.protocols.lib.handler.ProtocolHandlerLoader;
import org.apache.james.protocols.lib.netty.AbstractConfigurableAsyncServer;
import org.apache.james.smtpserver.netty.SMTPServerFactory;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.server.smtp.session.Clients;
import org.masqroute.internal.server.smtp.session.ListenerSettings;

/**
 * All SMTP listeners: one for each server of smtpserver.xml that has a {@code <bind>}, and for a
 * server without one, a listener at each address of the command line.
 */
@Singleton
public final class SmtpListeners extends SMTPServerFactory {
  private static final Duration LAST_REPLIES = Duration.ofSeconds(30);

  private final ListenerSettings settings;
  private final Clients clients;
  private final List<SmtpListener> listeners = new ArrayList<>();

  @Inject
  SmtpListeners(
      DNSService dns,
      ProtocolHandlerLoader loader,
      FileSystem fileSystem,
      MetricFactory metrics,
      ListenerSettings settings) {
    super(dns, loader, fileSystem, metrics);
    this.settings = settings;
    this.clients = new Clients(settings);
  }

  @Override
  protected List<AbstractConfigurableAsyncServer> createServers(
      HierarchicalConfiguration<ImmutableNode> file) throws ConfigurationException {
    for (HierarchicalConfiguration<ImmutableNode> element : file.configurationsAt("smtpserver")) {
      if (element.containsKey("bind")) {
        add(element, null, false);
        continue;
      }
      for (InetSocketAddress address : settings.listen()) {
        add(element, address, false);
      }
      for (InetSocketAddress address : settings.listenTls()) {
        add(element, address, true);
      }
    }
    return List.copyOf(listeners);
  }

  private void add(
      HierarchicalConfiguration<ImmutableNode> element,
      @Nullable InetSocketAddress address,
      boolean implicitTls)
      throws ConfigurationException {
    SmtpListener listener =
        new SmtpListener(smtpMetrics, clients, address, settings.certificate(), implicitTls);
    listener.setDnsService(dns);
    listener.setProtocolHandlerLoader(loader);
    listener.setFileSystem(fileSystem);
    listener.configure(element);
    listeners.add(listener);
  }

  /** Where the listeners of one kind are, with the ports that they were given. */
  public List<InetSocketAddress> addresses(boolean implicitTls) {
    return listeners.stream()
        .filter(listener -> listener.isImplicitTls() == implicitTls)
        .flatMap(listener -> listener.getListenAddresses().stream())
        .toList();
  }

  /** Takes no more mail. A mail that is being stored still gets its reply. */
  @Override
  public void destroy() {
    try {
      clients.drain(LAST_REPLIES);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    listeners.forEach(SmtpListener::destroy);
    listeners.clear();
  }
}
