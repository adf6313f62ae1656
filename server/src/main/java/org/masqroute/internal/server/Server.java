package org.masqroute.internal.server;

import com.codahale.metrics.MetricRegistry;
import com.google.common.base.Throwables;
import com.google.inject.CreationException;
import com.google.inject.Inject;
import com.google.inject.Injector;
import com.google.inject.spi.Message;
import java.io.Closeable;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.apache.james.GuiceJamesServer;
import org.apache.james.utils.GuiceProbe;
import org.apache.james.webadmin.WebAdminServer;
import org.masqroute.internal.engine.Engines;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.queue.database.StoreException;
import org.masqroute.internal.server.broker.BrokerQueues;
import org.masqroute.internal.server.spool.ServerQueues;
import org.masqroute.internal.server.spool.SqlQueues;
import org.masqroute.internal.server.upgrade.FolderImport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The server that {@code serve} runs: Apache James with RouteDelivery inside, on a durable queue.
 * This class starts its parts in order, and stops them in reverse.
 */
public final class Server implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(Server.class);
  private static final Duration SPOOL_GRACE = Duration.ofSeconds(5);

  /** Gives access to the Guice injector of a James that has started. */
  static final class InjectorProbe implements GuiceProbe {
    private final Injector injector;

    @Inject
    InjectorProbe(Injector injector) {
      this.injector = injector;
    }
  }

  /** What {@link #close} has to do, the last to be started first. */
  private final Deque<Closeable> started = new ArrayDeque<>();

  private Runnable reload = () -> {};
  private String smtpAddress = "";
  private String adminUrl = "";

  private Server() {}

  /**
   * Returns once the server takes mail.
   *
   * @param hostName the name that the route files give this host
   */
  public static Server start(ServerSettings settings, String hostName) throws StartFailure {
    Server server = new Server();
    try {
      server.open(settings, hostName);
      return server;
    } catch (Exception | LinkageError e) {
      server.close();
      throw toStartFailure(e);
    }
  }

  private void open(ServerSettings settings, String hostName) throws Exception {
    DataFolder folder = new DataFolder(settings.data());
    JamesConfiguration configuration = new JamesConfiguration(settings, folder, hostName);
    try {
      started.push(folder.lock());
    } catch (FileSystemException e) {
      throw StartFailure.configuration(
          "cannot use the data folder " + folder.path() + ": " + describe(e));
    }
    InboundMail.checkFree(settings.smtp());
    ListenAddresses.checkFree("admin calls", settings.admin());

    // The store is opened while James is being put together.
    MetricRegistry registry = new MetricRegistry();
    ServerMetrics metrics = new ServerMetrics(registry);
    CompletableFuture<ServerQueues> opening =
        CompletableFuture.supplyAsync(
            () -> openQueues(settings.store(), folder, metrics),
            work -> Threads.start("queue-start", work));
    started.push(
        () -> {
          ServerQueues queues = opening.exceptionally(failure -> null).join();
          if (queues != null) {
            queues.close();
          }
        });
    System.setProperty("james.exit.on.startup.error", "false");
    GuiceJamesServer james =
        GuiceJamesServer.forConfiguration(configuration)
            .overrideWith(
                new JamesModule(configuration, settings.smtp(), metrics, opening::join),
                new AdminModule(settings.admin(), folder.adminToken().orElseThrow()));
    started.push(james::stop);
    james.start();

    Injector parts = james.getProbe(InjectorProbe.class).injector;
    Engines engines = parts.getInstance(Engines.class);
    ServerQueues queues = opening.join();
    reload = engines::reload;
    started.push(
        () -> {
          queues.stopSpool();
          engines.drain();
          queues.awaitSpool(SPOOL_GRACE);
        });

    // SMTP comes last and goes first: a client that is greeted finds everything else in place.
    int adminPort = parts.getInstance(WebAdminServer.class).getPort().getValue();
    adminUrl =
        "http://"
            + ListenAddresses.reachable(
                new InetSocketAddress(settings.admin().getAddress(), adminPort));
    InboundMail inbound = new InboundMail(settings, folder, parts);
    started.push(inbound);
    inbound.start(configuration, adminUrl);
    smtpAddress = inbound.localAddress();
    LOG.info(
        "serving smtp={} admin={} data={} {}",
        inbound.describe(),
        adminUrl,
        folder.path(),
        settings.store());
  }

  private static ServerQueues openQueues(
      StoreSettings store, DataFolder folder, ServerMetrics metrics) {
    try {
      if (store.broker() == null) {
        return openStore(store, folder, metrics);
      }
      FolderImport.warnOfMailLeftIn(folder.path());
      return BrokerQueues.shared(store.broker(), folder.path(), metrics);
    } catch (StoreException e) {
      String cause = String.valueOf(e.getMessage());
      throw new CompletionException(
          e.needsOperator() ? StartFailure.configuration(cause) : StartFailure.busy(cause));
    } catch (IOException e) {
      throw new CompletionException(StartFailure.busy(String.valueOf(e.getMessage())));
    }
  }

  private static SqlQueues openStore(StoreSettings store, DataFolder folder, ServerMetrics metrics)
      throws StoreException, IOException {
    FolderImport old = FolderImport.find(folder.path()).orElse(null);
    if (old != null && store.postgres() == null && folder.hasOldFormat()) {
      old.checkRoom();
    }
    SqlQueues queues = SqlQueues.open(store.postgres(), store.limit(), folder.path(), metrics);
    try {
      // Before the import, so that no earlier release sends or moves mail that has been copied.
      folder.raiseFormat();
      if (old != null) {
        old.moveInto(queues);
      }
    } catch (StoreException | IOException | RuntimeException e) {
      queues.close();
      throw e;
    }
    queues.alsoReport(() -> FolderImport.troubles(folder.path()));
    return queues;
  }

  /** Finds the line that matters among the layers of Guice and James. */
  private static StartFailure toStartFailure(Throwable failure) {
    Throwable first = failure;
    if (failure instanceof CreationException many) {
      first =
          many.getErrorMessages().stream()
              .map(Message::getCause)
              .filter(Objects::nonNull)
              .findFirst()
              .orElse(failure);
    }
    LOG.debug("the start failed", failure);
    List<Throwable> chain = Throwables.getCausalChain(first);
    for (Throwable cause : chain) {
      if (cause instanceof StartFailure known) {
        return known;
      }
      if (cause instanceof BindException) {
        return StartFailure.busy("cannot listen: " + cause.getMessage());
      }
    }
    Throwable root = chain.get(chain.size() - 1);
    boolean missing = root instanceof ClassNotFoundException;
    return StartFailure.configuration(
        "James cannot start: " + (missing ? "no class " + root.getMessage() : describe(root)));
  }

  private static String describe(Throwable cause) {
    if (cause instanceof AccessDeniedException) {
      return "permission denied";
    }
    if (cause instanceof FileAlreadyExistsException) {
      return "it is not a folder";
    }
    return Objects.requireNonNullElse(cause.getMessage(), cause.toString());
  }

  /** {@code host:port} */
  public String smtpAddress() {
    return smtpAddress;
  }

  public String adminUrl() {
    return adminUrl;
  }

  /** Reads the route files now. A fault in them is logged, and the old routes stay. */
  public void reload() {
    reload.run();
  }

  /**
   * Takes no more mail, lets deliveries in flight end, and closes the store only when it has all
   * their acknowledgements.
   */
  @Override
  public synchronized void close() {
    while (!started.isEmpty()) {
      try {
        started.pop().close();
      } catch (IOException | RuntimeException e) {
        LOG.warn("while stopping: {}", e.toString());
      }
    }
  }
}
