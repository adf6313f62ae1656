package org.masqroute.internal.james;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import javax.mail.MessagingException;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.process.Threads;
import org.masqroute.internal.reload.LiveRoutes;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.RouteSource;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The files of one matcher or rewriting mailet: checked at start-up, and then watched by a timer,
 * so that the first mail after a change already meets the new rules.
 */
public final class WatchedRoutes implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(WatchedRoutes.class);
  private static final long POLL_SECONDS = 2;
  private static final ScheduledThreadPoolExecutor TIMER = timer();

  private static final Set<WatchedRoutes> ALL = ConcurrentHashMap.newKeySet();

  private final LiveRoutes routes;
  private final Future<?> watch;

  private WatchedRoutes(LiveRoutes routes) {
    this.routes = routes;
    this.watch =
        TIMER.scheduleWithFixedDelay(
            () -> poll(routes), POLL_SECONDS, POLL_SECONDS, TimeUnit.SECONDS);
  }

  /**
   * @param user the matcher or mailet, for messages
   * @throws MessagingException with file, line and cause of every error
   */
  public static WatchedRoutes start(String user, RouteSource source) throws MessagingException {
    for (Path file : source.routes()) {
      if (Files.isDirectory(file)) {
        throw new MessagingException(user + " takes one route file, but " + file + " is a folder");
      }
    }
    try {
      WatchedRoutes watched = new WatchedRoutes(LiveRoutes.load(source));
      ALL.add(watched);
      return watched;
    } catch (ConfigException e) {
      throw new MessagingException(user + ": " + e.getMessage());
    }
  }

  /** Why matchers and rewriting mailets still use older files; empty if none does. */
  public static List<String> failures() {
    return ALL.stream()
        .map(watched -> watched.routes.failure())
        .filter(Objects::nonNull)
        .distinct()
        .sorted()
        .toList();
  }

  /** Loads the files of all matchers and rewriting mailets at once, and returns the faults. */
  public static List<String> reloadAll() {
    Set<String> faults = new TreeSet<>();
    for (WatchedRoutes watched : ALL) {
      try {
        watched.routes.reload();
      } catch (ConfigException e) {
        faults.add(e.getMessage());
      }
    }
    return List.copyOf(faults);
  }

  /** Whether any matcher or rewriting mailet of ours is running. */
  public static boolean anyRunning() {
    return !ALL.isEmpty();
  }

  public RouteSet current() {
    return routes.current();
  }

  /** The route of a set that was loaded from one file. */
  public static Route onlyRoute(RouteSet set) throws MessagingException {
    if (set.all().size() != 1) {
      throw new MessagingException(
          "expected one route in " + set.files() + ", but found " + set.all().size());
    }
    return set.all().get(0);
  }

  @Override
  public void close() {
    ALL.remove(this);
    watch.cancel(false);
  }

  private static void poll(LiveRoutes routes) {
    try {
      routes.poll();
    } catch (RuntimeException e) {
      LOG.error("Cannot look for changed route files", e); // Thrown on, it would end the watch.
    }
  }

  /** One thread for all, which ends when nothing is left to watch. */
  private static ScheduledThreadPoolExecutor timer() {
    ScheduledThreadPoolExecutor timer =
        new ScheduledThreadPoolExecutor(1, Threads.named("route-watch"));
    timer.setRemoveOnCancelPolicy(true);
    timer.setKeepAliveTime(2 * POLL_SECONDS, TimeUnit.SECONDS);
    timer.allowCoreThreadTimeOut(true);
    return timer;
  }
}
