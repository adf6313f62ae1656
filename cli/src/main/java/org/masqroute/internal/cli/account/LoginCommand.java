package org.masqroute.internal.cli.account;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.RouteOptions;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.route.settings.AuthSettings;
import org.masqroute.internal.route.settings.SmtpSettings;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** Gets the first OAuth token of a route, or a new one after the last was revoked. */
@Command(
    name = "login",
    customSynopsis = "masqroute login ROUTEFILE [--device] [OPTION...]",
    description =
        "Logs in to a route's OAuth provider, and stores the tokens. A running server picks them"
            + " up and sends what waited.",
    footer = {
      "",
      "Exit status: 0 logged in, 75 no answer in time, 77 refused, 78 a faulty route.",
      "",
      "Example:",
      "  masqroute login work.route"
    })
final class LoginCommand extends BaseCommand {
  private final InputStream stdin;

  @Parameters(
      paramLabel = "ROUTEFILE",
      description = "The route file, or its name in the usual folder of routes.")
  private Path named;

  @Mixin private LoginOptions options;

  LoginCommand(InputStream stdin) {
    this.stdin = stdin;
  }

  @Override
  public Integer call() throws ConfigException, CommandFailure, IOException, InterruptedException {
    options.check();
    Path file = routeFile();
    SmtpSettings smtp = RouteLoader.load(RouteSource.ofRoutes(file)).all().get(0).smtp();
    AuthSettings auth = smtp == null ? null : smtp.auth();
    if (auth == null || auth.oauth() == null) {
      throw new CommandFailure(
          ExitStatus.CONFIG,
          file + " has no oauth_provider or oauth_token_url, so there is nothing to log in to");
    }
    options.logIn(requireNonNull(auth.oauth()), auth.login(), new Questions(stdin, err()).input());
    return ExitStatus.OK;
  }

  private Path routeFile() {
    if (Files.isDirectory(named)) {
      throw usage(named + " is a folder; name one route file");
    } else if (Files.exists(named) || named.getParent() != null) {
      return named;
    }
    return Stream.of(RouteOptions.userFolder(), RouteOptions.SYSTEM_FOLDER)
        .flatMap(folder -> Stream.of(folder.resolve(named), folder.resolve(named + ".route")))
        .filter(Files::isRegularFile)
        .findFirst()
        .orElse(named);
  }
}
