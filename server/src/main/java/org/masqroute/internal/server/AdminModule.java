package org.masqroute.internal.server;

import com.google.inject.AbstractModule;
import com.google.inject.Provides;
import com.google.inject.Scopes;
import com.google.inject.multibindings.Multibinder;
import com.google.inject.multibindings.ProvidesIntoSet;
import com.google.inject.name.Named;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.james.core.healthcheck.HealthCheck;
import org.apache.james.modules.server.HealthCheckRoutesModule;
import org.apache.james.modules.server.MailQueueRoutesModule;
import org.apache.james.modules.server.TaskRoutesModule;
import org.apache.james.server.task.json.dto.AdditionalInformationDTO;
import org.apache.james.server.task.json.dto.AdditionalInformationDTOModule;
import org.apache.james.task.Hostname;
import org.apache.james.task.MemoryTaskManager;
import org.apache.james.task.TaskExecutionDetails.AdditionalInformation;
import org.apache.james.task.TaskManager;
import org.apache.james.util.Port;
import org.apache.james.utils.InitializationOperation;
import org.apache.james.utils.InitilizationOperationBuilder;
import org.apache.james.webadmin.RandomPortSupplier;
import org.apache.james.webadmin.Routes;
import org.apache.james.webadmin.WebAdminConfiguration;
import org.apache.james.webadmin.WebAdminServer;
import org.apache.james.webadmin.authentication.AuthenticationFilter;
import org.apache.james.webadmin.dropwizard.MetricsRoutes;
import org.apache.james.webadmin.dto.DTOModuleInjections;
import org.apache.james.webadmin.mdc.RequestLogger;
import org.apache.james.webadmin.utils.JsonTransformer;
import org.apache.james.webadmin.utils.JsonTransformerModule;
import org.masqroute.admin.AdminRoutes;
import org.masqroute.admin.RouteHealthCheck;

/**
 * The Guice module for the admin port: James's WebAdmin with our admin routes, health checks, mail
 * queues and metrics, all behind the admin token.
 */
final class AdminModule extends AbstractModule {
  private final InetSocketAddress address;
  private final TokenCheck tokenCheck;

  AdminModule(InetSocketAddress address, String token) {
    this.address = address;
    this.tokenCheck = new TokenCheck(token);
  }

  @Override
  protected void configure() {
    install(new HealthCheckRoutesModule());
    install(new MailQueueRoutesModule());
    install(new TaskRoutesModule());
    bind(WebAdminServer.class).in(Scopes.SINGLETON);
    bind(JsonTransformer.class).in(Scopes.SINGLETON);
    bind(AuthenticationFilter.class).toInstance(tokenCheck);
    bind(Hostname.class).toInstance(new Hostname("localhost"));
    bind(TaskManager.class).to(MemoryTaskManager.class).in(Scopes.SINGLETON);
    Multibinder.newSetBinder(binder(), JsonTransformerModule.class);
    Multibinder.newSetBinder(binder(), RequestLogger.class);
    Multibinder.newSetBinder(binder(), HealthCheck.class).addBinding().to(RouteHealthCheck.class);
    Multibinder<Routes> routes = Multibinder.newSetBinder(binder(), Routes.class);
    routes.addBinding().toInstance(tokenCheck);
    routes.addBinding().to(AdminRoutes.class);
    routes.addBinding().to(MetricsRoutes.class);
  }

  @Provides
  @Named("webAdminRoutes")
  List<Routes> routes(Set<Routes> routes) {
    return List.copyOf(routes);
  }

  @Provides
  @Named(DTOModuleInjections.CUSTOM_WEBADMIN_DTO)
  Set<
          AdditionalInformationDTOModule<
              ? extends AdditionalInformation, ? extends AdditionalInformationDTO>>
      noFurtherTasks() {
    return Set.of();
  }

  @Provides
  WebAdminConfiguration configuration() {
    return WebAdminConfiguration.builder()
        .enabled()
        .corsDisabled()
        .host(address.getAddress().getHostAddress())
        .port(address.getPort() == 0 ? new RandomPortSupplier() : () -> new Port(address.getPort()))
        .minThreadCount(Optional.of(2))
        .maxThreadCount(Optional.of(32))
        .build();
  }

  @ProvidesIntoSet
  InitializationOperation start(WebAdminServer server) {
    return InitilizationOperationBuilder.forClass(WebAdminServer.class).init(server::start);
  }
}
