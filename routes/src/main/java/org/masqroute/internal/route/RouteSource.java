package org.masqroute.internal.route;

import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.route.settings.Dialect;

/**
 * Names the files of a configuration, with the settings that the command line or a mailet adds to
 * them.
 *
 * @param conf a masqmail.conf
 * @param routes route files, call tables or folders of them, tried before those of {@code conf}
 * @param dialect for files that name none
 * @param hostName used if {@code conf} names none; if null too, the machine's name
 * @param localHosts replaces the {@code local_hosts} of {@code conf}
 * @param aliases replaces the {@code alias_file} of {@code conf}
 */
public record RouteSource(
    @Nullable Path conf,
    List<Path> routes,
    @Nullable Dialect dialect,
    @Nullable String hostName,
    @Nullable List<String> localHosts,
    @Nullable Path aliases) {
  public RouteSource {
    routes = List.copyOf(routes);
    localHosts = localHosts == null ? null : List.copyOf(localHosts);
  }

  public RouteSource(
      @Nullable Path conf,
      List<Path> routes,
      @Nullable Dialect dialect,
      @Nullable String hostName,
      @Nullable List<String> localHosts) {
    this(conf, routes, dialect, hostName, localHosts, null);
  }

  public RouteSource withAliases(@Nullable Path file) {
    return new RouteSource(conf, routes, dialect, hostName, localHosts, file);
  }

  public static RouteSource ofConf(Path conf) {
    return new RouteSource(conf, List.of(), null, null, null);
  }

  public static RouteSource ofRoutes(Path... routes) {
    return new RouteSource(null, List.of(routes), null, null, null);
  }
}
