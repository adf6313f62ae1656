package org.masqroute.interop.james39.container;

import com.google.inject.Guice;
import com.google.inject.Injector;
import com.google.inject.TypeLiteral;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import org.apache.james.core.MailAddress;
import org.apache.james.filesystem.api.FileSystem;
import org.apache.james.mailetcontainer.impl.CompositeProcessorImpl;
import org.apache.james.mailrepository.api.MailRepositoryStore;
import org.apache.james.metrics.api.GaugeRegistry;
import org.apache.james.metrics.api.MetricFactory;
import org.apache.james.metrics.api.NoopGaugeRegistry;
import org.apache.james.metrics.tests.RecordingMetricFactory;
import org.apache.james.queue.api.MailQueueFactory;
import org.apache.james.server.core.configuration.Configuration;
import org.apache.james.server.core.configuration.ConfigurationProvider;
import org.apache.james.server.core.configuration.FileConfigurationProvider;
import org.apache.james.server.core.filesystem.FileSystemImpl;
import org.apache.james.utils.ExtendedClassLoader;
import org.apache.james.utils.ExtensionConfiguration;
import org.apache.james.utils.GuiceGenericLoader;
import org.apache.james.utils.GuiceMailetLoader;
import org.apache.james.utils.GuiceMatcherLoader;
import org.apache.mailet.base.test.FakeMailContext;

/** James 3.9.0's own class loader, Guice loaders and mailet container, over a working directory. */
final class Container implements AutoCloseable {
  final FakeMailContext context;
  final GuiceGenericLoader loader;
  final CompositeProcessorImpl processors;

  /** {@code folder/conf} holds the route files; {@code root} is that processor's content. */
  Container(Path folder, Path jar, String root) throws Exception {
    Path jars = Files.createDirectories(folder.resolve("extensions-jars"));
    Files.copy(jar, jars.resolve(jar.getFileName()));
    Files.writeString(
        Files.createDirectories(folder.resolve("conf")).resolve("mailetcontainer.xml"),
        """
        <mailetcontainer>
          <processors enableJmx="false">
            <processor state="root">%s</processor>
            <processor state="error"><mailet match="All" class="Null"/></processor>
          </processors>
        </mailetcontainer>
        """
            .formatted(root));

    Configuration james = Configuration.builder().workingDirectory(folder.toFile()).build();
    FileSystem files = new FileSystemImpl(james.directories());
    ConfigurationProvider configuration = new FileConfigurationProvider(files, james);
    MetricFactory metrics = new RecordingMetricFactory();
    Injector injector =
        Guice.createInjector(
            binder -> {
              binder.bind(FileSystem.class).toInstance(files);
              binder.bind(ConfigurationProvider.class).toInstance(configuration);
              binder.bind(MetricFactory.class).toInstance(metrics);
              binder.bind(GaugeRegistry.class).toInstance(new NoopGaugeRegistry());
              binder.bind(MailRepositoryStore.class).toInstance(new NoRepositories());
              binder.bind(new TypeLiteral<MailQueueFactory<?>>() {}).toInstance(new FifoQueues());
            });
    context = FakeMailContext.builder().postmaster(new MailAddress("postmaster@host.test")).build();
    loader =
        new GuiceGenericLoader(
            injector, new ExtendedClassLoader(files), ExtensionConfiguration.DEFAULT);
    processors =
        new CompositeProcessorImpl(
            metrics,
            context,
            new GuiceMatcherLoader(loader),
            new GuiceMailetLoader(loader, Set.of()));
    processors.configure(
        configuration.getConfiguration("mailetcontainer").configurationAt("processors"));
    processors.init();
  }

  @Override
  public void close() {
    processors.dispose();
  }
}
