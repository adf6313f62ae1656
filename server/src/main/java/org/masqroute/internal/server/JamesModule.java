package org.masqroute.internal.server;

import com.codahale.metrics.MetricRegistry;
import com.google.inject.AbstractModule;
import com.google.inject.Inject;
import com.google.inject.Provider;
import com.google.inject.Provides;
import com.google.inject.Scopes;
import com.google.inject.Singleton;
import com.google.inject.TypeLiteral;
import com.google.inject.multibindings.Multibinder;
import com.google.inject.util.Modules;
import java.net.InetAddress;
import java.util.List;
import org.apache.commons.configuration2.BaseHierarchicalConfiguration;
import org.apache.commons.configuration2.ex.ConfigurationException;
import org.apache.james.core.Domain;
import org.apache.james.core.healthcheck.HealthCheck;
import org.apache.james.dnsservice.dnsjava.DNSJavaService;
import org.apache.james.domainlist.api.DomainList;
import org.apache.james.domainlist.api.DomainListException;
import org.apache.james.mailetcontainer.api.MailProcessor;
import org.apache.james.mailrepository.api.MailRepositoryUrlStore;
import org.apache.james.mailrepository.api.Protocol;
import org.apache.james.mailrepository.file.FileMailRepository;
import org.apache.james.mailrepository.memory.MailRepositoryStoreConfiguration;
import org.apache.james.mailrepository.memory.MemoryMailRepositoryUrlStore;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.metrics.dropwizard.DropWizardMetricFactory;
import org.apache.james.modules.MailetProcessingModule;
import org.apache.james.modules.protocols.ProtocolHandlerModule;
import org.apache.james.modules.server.MailetContainerModule;
import org.apache.james.queue.api.MailQueue;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.queue.api.ManageableMailQueue;
import org.apache.james.rrt.api.RecipientRewriteTable;
import org.apache.james.rrt.memory.MemoryRecipientRewriteTable;
import org.apache.james.server.core.configuration.ConfigurationProvider;
import org.apache.james.user.api.DelegationStore;
import org.apache.james.user.api.UsersRepository;
import org.apache.james.user.memory.MemoryDelegationStore;
import org.apache.james.user.memory.MemoryUsersRepository;
import org.apache.james.utils.GuiceProbe;
import org.masqroute.internal.server.smtp.command.DefaultDomain;
import org.masqroute.internal.server.smtp.session.ListenerSettings;
import org.masqroute.internal.server.spool.ServerQueues;

/** The parts of James that a relay needs: spooler and mailet container, but no mailboxes. */
final class JamesModule extends AbstractModule {
  private final JamesConfiguration configuration;
  private final ListenerSettings smtpSettings;
  private final ServerMetrics metrics;
  private final Provider<ServerQueues> queues;

  JamesModule(
      JamesConfiguration configuration,
      ListenerSettings smtpSettings,
      ServerMetrics metrics,
      Provider<ServerQueues> queues) {
    this.configuration = configuration;
    this.smtpSettings = smtpSettings;
    this.metrics = metrics;
    this.queues = queues;
  }

  @Override
  protected void configure() {
    install(
        configuration.isBuiltIn()
            ? Modules.override(new MailetProcessingModule())
                .with(binder -> binder.bind(MailProcessor.class).to(DirectProcessor.class))
            : new MailetProcessingModule());
    install(new ProtocolHandlerModule());
    bind(ConfigurationProvider.class).toInstance(configuration);
    bind(MailetContainerModule.DefaultProcessorsConfigurationSupplier.class)
        .toInstance(BaseHierarchicalConfiguration::new);
    bind(ListenerSettings.class).toInstance(smtpSettings);
    bind(MetricRegistry.class).toInstance(metrics.registry());
    bind(DropWizardMetricFactory.class).toInstance(metrics);
    bind(DNSJavaService.class).to(Dns.class).in(Scopes.SINGLETON);
    bind(DomainList.class).to(ConfiguredDomains.class).in(Scopes.SINGLETON);
    bind(DelegationStore.class).to(MemoryDelegationStore.class).in(Scopes.SINGLETON);
    bind(MailRepositoryUrlStore.class).to(MemoryMailRepositoryUrlStore.class).in(Scopes.SINGLETON);
    Multibinder.newSetBinder(binder(), GuiceProbe.class)
        .addBinding()
        .to(Server.InjectorProbe.class);

    bind(ServerQueues.class).toProvider(queues);
    bind(new TypeLiteral<MailQueueFactory<?>>() {}).to(ServerQueues.class);
    bind(new TypeLiteral<MailQueueFactory<? extends MailQueue>>() {}).to(ServerQueues.class);
    bind(new TypeLiteral<MailQueueFactory<? extends ManageableMailQueue>>() {})
        .to(ServerQueues.class);
    Multibinder.newSetBinder(binder(), HealthCheck.class).addBinding().to(ServerQueues.class);
  }

  @Provides
  DefaultDomain defaultDomain(DomainList domains) throws DomainListException {
    Domain configured = domains.getDefaultDomain();
    // James is told "localhost" in place of a host name that it refuses.
    return new DefaultDomain(
        configured.equals(Domain.LOCALHOST) ? configuration.hostName() : configured.name());
  }

  @Provides
  @Singleton
  UsersRepository noUsers(DomainList domains) {
    return MemoryUsersRepository.withVirtualHosting(domains);
  }

  @Provides
  @Singleton
  RecipientRewriteTable noAliases(ConfigurationProvider files, DomainList domains)
      throws ConfigurationException {
    MemoryRecipientRewriteTable table = new MemoryRecipientRewriteTable();
    table.setDomainList(domains);
    table.configure(files.getConfiguration("recipientrewritetable"));
    return table;
  }

  @Provides
  MailRepositoryStoreConfiguration.Item fileRepositories() {
    return new MailRepositoryStoreConfiguration.Item(
        List.of(new Protocol("file")),
        FileMailRepository.class.getName(),
        new BaseHierarchicalConfiguration());
  }

  /** James's resolver, which at its start would look up this machine's own name. */
  static final class Dns extends DNSJavaService {
    @Inject
    Dns(MetricFactory metrics) {
      super(metrics);
    }

    @Override
    public InetAddress getLocalHost() {
      return InetAddress.getLoopbackAddress();
    }
  }
}
