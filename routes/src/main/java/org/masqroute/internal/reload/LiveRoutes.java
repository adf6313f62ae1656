package org.masqroute.internal.reload;

import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.apache.commons.configuration2.reloading.ReloadingController;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.config.ConfigFiles;
import org.masqroute.internal.config.FileOutline;
import org.masqroute.internal.config.FileState;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.Problem;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds the routes in force and loads them again when their files change. A configuration that does
 * not load leaves the old one in force. It has no thread of its own: its owner calls {@link #poll}.
 * Thread-safe; readers never wait for a load.
 */
public final class LiveRoutes {
  private static final Logger LOGGER = LoggerFactory.getLogger(LiveRoutes.class);

  private final RouteSource source;
  private final Supplier<Instant> clock;
  private final ChangeDetector detector;
  private final ReloadingController controller;
  private Map<Path, FileOutline> inForce;
  private volatile RouteSet current;
  private volatile Instant loadedAt;
  private volatile @Nullable String failure;

  LiveRoutes(RouteSource source, Supplier<Instant> clock, LongSupplier nanoTime)
      throws ConfigException {
    this.source = source;
    this.clock = clock;
    ConfigFiles files = new ConfigFiles();
    current = RouteLoader.load(source, files);
    inForce = files.outlines();
    loadedAt = clock.get();
    detector = new ChangeDetector(nanoTime);
    detector.watch(files.states());
    controller = new ReloadingController(detector);
  }

  public static LiveRoutes load(RouteSource source) throws ConfigException {
    LiveRoutes routes = new LiveRoutes(source, Instant::now, System::nanoTime);
    logWarnings(routes.current);
    return routes;
  }

  public RouteSet current() {
    return current;
  }

  /** When the routes in force were read. */
  public Instant loadedAt() {
    return loadedAt;
  }

  /** Why the files as they are now are not in force; null if they are. */
  public @Nullable String failure() {
    return failure;
  }

  /**
   * Looks for changes, and loads the files once all have stood still since the previous call. A
   * file that looks emptied or cut short is refused, and left to {@link #reload}.
   *
   * @return true if other routes than before are now in force
   */
  public synchronized boolean poll() {
    if (!controller.checkForReloading(null)) {
      return false;
    }
    controller.resetReloadingState();
    ConfigFiles files = new ConfigFiles();
    try {
      RouteSet routes = RouteLoader.load(source, files);
      if (!stoodStill(files)) {
        return false;
      }
      refuseFailedWrites(files);
      return putInForce(routes, files);
    } catch (ConfigException e) {
      if (stoodStill(files)) {
        fail(e, files);
      }
      return false;
    }
  }

  private boolean stoodStill(ConfigFiles files) {
    Map<Path, FileState> read = files.states();
    return detector.agreesWithLastLook(read)
        && detector.hasSeen(read)
        && ChangeDetector.look(read).equals(read);
  }

  // What is missing from such a file may be what kept mail away from an account.
  private void refuseFailedWrites(ConfigFiles files) throws ConfigException {
    List<Problem> problems = new ArrayList<>();
    files
        .outlines()
        .forEach(
            (path, outline) -> {
              String sign = outline.signOfFailedWrite(inForce.get(path));
              if (sign != null) {
                problems.add(
                    new Problem(
                        new Location(path.toString(), 0),
                        sign
                            + ", as after a failed write; if that is meant, run \"masqroute reload\""));
              }
            });
    if (!problems.isEmpty()) {
      throw new ConfigException(problems);
    }
  }

  /** Loads the files at once, changed or not. After a failure the old routes stay in force. */
  public synchronized void reload() throws ConfigException {
    ConfigFiles files = new ConfigFiles();
    try {
      putInForce(RouteLoader.load(source, files), files);
      loadedAt = clock.get();
    } catch (ConfigException e) {
      fail(e, files);
      throw e;
    }
  }

  private boolean putInForce(RouteSet routes, ConfigFiles files) {
    inForce = files.outlines();
    detector.watch(files.states());
    boolean changed = !routes.fingerprint().equals(current.fingerprint());
    if (changed || failure != null) {
      loadedAt = clock.get();
      LOGGER.info("Loaded the route files again: {}", routes.all());
      logWarnings(routes);
    }
    current = routes;
    failure = null;
    return changed;
  }

  private void fail(ConfigException e, ConfigFiles files) {
    detector.watch(files.states());
    if (!Objects.equals(failure, e.getMessage())) {
      LOGGER.error(
          "The route files were NOT reloaded, and the old routes stay in force:\n{}",
          e.getMessage());
    }
    failure = e.getMessage();
  }

  private static void logWarnings(RouteSet routes) {
    for (Problem warning : routes.warnings()) {
      LOGGER.warn("{}", warning);
    }
  }
}
