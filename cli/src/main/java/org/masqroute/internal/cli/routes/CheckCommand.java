package org.masqroute.internal.cli.routes;

import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.RouteOptions;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.config.Problem;
import org.masqroute.internal.explain.RootMailCheck;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.RouteSource;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * Reports every error and warning in the route files. It runs none of their programs and sends
 * nothing.
 */
@Command(
    name = "check",
    customSynopsis = "masqroute check [--conf FILE | --route FILE...] [OPTION...]",
    description =
        "Reports every error in the route files, and warns about what is legal and probably wrong.",
    footer = {
      "",
      "Exit status: 0 no errors, whatever the warnings; 78 errors.",
      "",
      "Example:",
      "  masqroute check --conf /etc/masqmail/masqmail.conf --dump"
    })
final class CheckCommand extends BaseCommand {
  @Mixin private RouteOptions routeOptions;

  @Option(
      names = "--dump",
      description = "Print the routes as they were understood, with secrets masked.")
  private boolean dump;

  @Option(
      names = "--server-user",
      paramLabel = "NAME",
      description =
          "As root: warn of files that this user cannot read. Default: masqroute for /etc/masqroute, else the owner of the routes.")
  private @Nullable String serverUser;

  @Override
  public Integer call() {
    if (serverUser != null && !ServerUserCheck.isRoot()) {
      throw usage("only root can check for another user; run check as that user instead");
    }
    RouteSet routes;
    try {
      routes = routeOptions.load();
    } catch (ConfigException e) {
      report(e.problems(), e.warnings());
      // With --dump, standard output is for the routes alone.
      if (!dump) {
        out()
            .print(
                count(e.problems().size(), "error")
                    + ", "
                    + count(e.warnings().size(), "warning")
                    + "\n");
      }
      return ExitStatus.CONFIG;
    }
    List<Problem> warnings = new ArrayList<>(routes.warnings());
    String user =
        serverUser == null && ServerUserCheck.isRoot()
            ? ServerUserCheck.usualUser(routeOptions.source())
            : serverUser;
    if (user != null) {
      warnings.addAll(ServerUserCheck.warnings(user, routes.files()));
    }
    warnings.addAll(rootWarnings(routes));
    report(List.of(), warnings);
    int aliases = routes.aliases().size();
    String summary =
        count(routes.all().size(), "route")
            + (routes.aliases().file() == null
                ? ""
                : ", " + aliases + (aliases == 1 ? " alias" : " aliases"))
            + ", no errors, "
            + count(warnings.size(), "warning")
            + "\n";
    out().print(dump ? routes.dump() : summary);
    return ExitStatus.OK;
  }

  /** Route files alone may be one person's accounts, which are not meant for root's mail. */
  private List<Problem> rootWarnings(RouteSet routes) {
    RouteSource source = routeOptions.source();
    Path configuration = source.conf() != null ? source.conf() : source.routes().get(0);
    boolean wholeSystem =
        source.conf() != null
            || source.aliases() != null
            || configuration.equals(RouteOptions.SYSTEM_FOLDER);
    return wholeSystem ? RootMailCheck.warnings(routes, configuration) : List.of();
  }

  private void report(List<Problem> errors, List<Problem> warnings) {
    PrintWriter err = err();
    errors.forEach(err::println);
    warnings.forEach(warning -> err.println(warning.asWarning()));
  }

  private static String count(int number, String noun) {
    return (number == 0 ? "no" : number) + " " + noun + (number == 1 ? "" : "s");
  }
}
