package org.masqroute.internal.cli.common;

import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.mail.Address;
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

/**
 * The options by which a command is told its route files. Without them, it uses the user's own
 * folder of routes, or else the system's.
 */
public final class RouteOptions {
  /** Where the system's server has its configuration. */
  public static final Path SYSTEM_FOLDER = Path.of("/etc/masqroute");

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

  @Option(
      names = "--host-name",
      paramLabel = "NAME",
      description = "The domain of addresses that have none, unless masqmail.conf sets host_name.")
  private @Nullable String hostName;

  @Option(
      names = "--aliases",
      paramLabel = "FILE",
      description = "An alias file for local mail, in place of masqmail.conf's alias_file.")
  private @Nullable Path aliases;

  /** The user's own folder of routes, which need not exist. */
  public static Path userFolder() {
    String config = System.getenv("XDG_CONFIG_HOME");
    // The XDG specification says to ignore a relative path.
    return Path.of(
        config != null && config.startsWith("/") ? config : Settings.withHome("~/.config"),
        "masqroute");
  }

  /** Whether any route file was named. */
  public boolean given() {
    return conf != null || !routes.isEmpty();
  }

  public RouteSource source() {
    if (hostName != null && !Address.isDomain(hostName)) {
      throw usage("--host-name must be a domain name, not " + Text.quoted(hostName));
    }
    if (conf != null && !routes.isEmpty()) {
      throw usage("give either --conf or --route, not both");
    }
    RouteSource source =
        given() ? new RouteSource(conf, routes, dialect(), hostName, null) : defaultSource();
    return aliases == null ? source : source.withAliases(aliases);
  }

  private RouteSource defaultSource() {
    // A folder or file that is there but faulty is an error, never a reason to use other accounts.
    for (Path folder : List.of(userFolder(), SYSTEM_FOLDER)) {
      Path file = folder.resolve("masqmail.conf");
      if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
        return new RouteSource(file, List.of(), dialect(), hostName, null);
      } else if (Files.exists(folder, LinkOption.NOFOLLOW_LINKS)) {
        return new RouteSource(null, List.of(folder), dialect(), hostName, null, aliasesOf(folder));
      }
    }
    throw usage(
        "name the routes with --conf FILE or --route FILE, or put them in "
            + userFolder()
            + " or "
            + SYSTEM_FOLDER);
  }

  /** Without a masqmail.conf to name it: the folder's own alias file, or else the system's. */
  private static @Nullable Path aliasesOf(Path folder) {
    Path own = folder.resolve("aliases");
    if (Files.exists(own, LinkOption.NOFOLLOW_LINKS)) {
      return own;
    }
    Path usual = Path.of("/etc/aliases");
    return folder.equals(SYSTEM_FOLDER) && Files.exists(usual) ? usual : null;
  }

  public RouteSet load() throws ConfigException {
    RouteSet loaded = RouteLoader.load(source());
    if (hostName != null && !hostName.equals(loaded.hostName())) {
      command
          .commandLine()
          .getErr()
          .println("warning: --host-name has no effect: masqmail.conf sets host_name");
    }
    return loaded;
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
