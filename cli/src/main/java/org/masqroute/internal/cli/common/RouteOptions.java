package org.masqroute.internal.cli.common;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.online.OnlineQuery;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.route.settings.Dialect;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The options by which a command is told its route files. */
public final class RouteOptions {
  @Spec(Spec.Target.MIXEE)
  private CommandSpec command;

  @Option(
      names = "--conf",
      paramLabel = "FILE",
      description = "A masqmail.conf that names the route files.")
  private @Nullable Path conf;

  @Option(
      names = "--route",
      paramLabel = "FILE",
      description =
          "A route file, or a folder of *.route and *.table files. Repeat it: routes are tried"
              + " in this order.")
  private List<Path> routes = new ArrayList<>();

  @Option(
      names = "--dialect",
      paramLabel = "classic|1.0",
      description = "The dialect of files that name none. Default: told from their keys.")
  private @Nullable String dialect;

  /** Whether any route file was named. */
  public boolean given() {
    return conf != null || !routes.isEmpty();
  }

  public RouteSource source() {
    if (!given()) {
      throw usage("name the routes with --conf FILE or --route FILE");
    }
    if (conf != null && !routes.isEmpty()) {
      throw usage("give either --conf or --route, not both");
    }
    return new RouteSource(conf, List.copyOf(routes), dialect(), null, null);
  }

  public RouteSet load() throws ConfigException {
    return RouteLoader.load(source());
  }

  /**
   * The connection in force, or null when offline.
   *
   * @param named what the command line says: empty for offline, null to ask the online query
   */
  public @Nullable String connection(RouteSet loaded, @Nullable String named) {
    if (named == null) {
      return loaded.connectionNames().isEmpty() ? null : OnlineQuery.ask(loaded);
    }
    if (!named.isEmpty() && !loaded.connectionNames().contains(named)) {
      command
          .commandLine()
          .getErr()
          .println("warning: no routes are listed for the connection " + Text.quoted(named));
    }
    return named.isEmpty() ? null : named;
  }

  private @Nullable Dialect dialect() {
    try {
      return dialect == null ? null : Dialect.parse(dialect);
    } catch (IllegalArgumentException e) {
      throw usage("--dialect must be classic or 1.0, not \"" + dialect + "\"");
    }
  }

  private ParameterException usage(String message) {
    return new ParameterException(command.commandLine(), message);
  }
}
