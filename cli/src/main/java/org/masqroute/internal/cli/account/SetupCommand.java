package org.masqroute.internal.cli.account;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.Arguments;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.RouteOptions;
import org.masqroute.internal.config.CommandWords;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.route.load.RouteLoader;
import org.masqroute.internal.route.settings.AuthSettings;
import org.masqroute.internal.route.settings.OAuthSettings;
import org.masqroute.internal.smtp.SmtpProbe;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Verdict;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Takes an account from nothing to a working route: asks, writes, logs in and probes. */
@Command(
    name = "setup",
    customSynopsis = "masqroute setup ADDRESS [OPTION...]",
    description =
        "Writes a route that sends the mail from ADDRESS through its provider, logs in, and tries"
            + " the login. It asks what the options do not say. Run it once for each account.",
    footer = {
      "",
      "Exit status: 0 ready, 64 a missing or wrong answer, 73 the route exists. With 69,",
      "75 or 77 the route is written, and its login or its probe has failed.",
      "",
      "Example:",
      "  masqroute setup ann@company.example --provider microsoft365"
    })
final class SetupCommand extends BaseCommand {
  private static final Duration PROBE_LIMIT = Duration.ofSeconds(30);

  private final InputStream stdin;

  @Parameters(paramLabel = "ADDRESS", description = "The account's address, as it stands in From.")
  private String given;

  @Mixin private AccountOptions account;
  @Mixin private LoginOptions login;

  @Option(
      names = "--dir",
      paramLabel = "DIR",
      description = "The folder of routes. Default: ~/.config/masqroute; for root, /etc/masqroute.")
  private @Nullable Path dir;

  @Option(
      names = "--name",
      paramLabel = "NAME",
      description = "The files are NAME.route and NAME.secret. Default: the address.")
  private @Nullable String name;

  @Option(names = "--force", description = "Replace the files of that name without asking.")
  private boolean force;

  @Option(names = "--write-only", description = "Write the route, but neither log in nor probe.")
  private boolean writeOnly;

  SetupCommand(InputStream stdin) {
    this.stdin = stdin;
  }

  @Override
  public Integer call() throws CommandFailure, ConfigException, IOException, InterruptedException {
    login.check();
    Address address = address();
    Path folder = dir == null ? usualFolder() : dir.toAbsolutePath().normalize();
    RouteDraft draft = new RouteDraft(folder, fileName(address), address);
    Questions questions = new Questions(stdin, err());
    List<Path> existing = draft.existingFiles();
    if (!existing.isEmpty() && !force && !questions.confirm("Replace " + existing.get(0) + "?")) {
      throw new CommandFailure(
          ExitStatus.CANNOT_CREATE,
          existing.get(0) + " exists; replace it with --force, or choose another --name");
    }
    account.fill(draft, address, questions, login.byDevice());
    draft.write();
    Path file = draft.routeFile();
    out().println("Wrote " + file + ".");

    RouteSet alone = RouteLoader.load(RouteSource.ofRoutes(file));
    Route route = alone.all().get(0);
    AuthSettings auth = requireNonNull(requireNonNull(route.smtp()).auth());
    OAuthSettings oauth = auth.oauth();
    if (!writeOnly) {
      if (oauth != null) {
        logIn(oauth, auth.login(), questions);
      }
      probe(route, alone.hostName(), file);
    } else if (oauth != null) {
      out().println("Before the first mail, run: " + oauth.loginCommand());
    }
    NextSteps next = new NextSteps(folder, folder.equals(usualFolder()));
    next.warnings(file, address).forEach(warning -> err().println("warning: " + warning));
    out().print(next.mailPrograms(address));
    return ExitStatus.OK;
  }

  private Address address() {
    Address address = parse("ADDRESS", given, text -> Arguments.address(text, "no.domain"));
    // The address becomes a pattern, a replacement and a file name, and must mean itself in each.
    if (!given.contains("@")
        || !address.toString().matches("[\\p{L}\\p{N}_][\\p{L}\\p{N}_.+'=&@-]*")) {
      throw usage("ADDRESS must be a plain address with its domain, not " + Text.quoted(given));
    }
    return new Address(address.local(), address.domain().toLowerCase(Locale.ROOT));
  }

  private String fileName(Address address) {
    if (name != null && !name.matches("[\\p{L}\\p{N}_][\\p{L}\\p{N}_.+@-]*")) {
      throw usage("--name must be a plain file name, not " + Text.quoted(name));
    }
    return name == null ? address.toString() : name.replaceFirst("\\.route$", "");
  }

  /** A folder of root's own would hide the system's routes from root's other commands. */
  private static Path usualFolder() {
    boolean system =
        System.getenv("XDG_CONFIG_HOME") == null
            && !Files.exists(RouteOptions.userFolder())
            && Files.isWritable(RouteOptions.SYSTEM_FOLDER);
    return system ? RouteOptions.SYSTEM_FOLDER : RouteOptions.userFolder();
  }

  private void logIn(OAuthSettings oauth, String mailbox, Questions questions)
      throws CommandFailure, IOException, InterruptedException {
    try {
      login.logIn(oauth, mailbox, questions.input());
    } catch (CommandFailure e) {
      throw new CommandFailure(
          e.status(),
          String.valueOf(e.getMessage()),
          "The route is written. To log in again, run: " + oauth.loginCommand());
    }
  }

  private void probe(Route route, String hostName, Path file) throws CommandFailure {
    SmtpProbe probe =
        SmtpProbe.run(
            route, new TransportOptions(hostName, null, null, PROBE_LIMIT, PROBE_LIMIT, null));
    Verdict failure = probe.failure();
    if (failure != null) {
      throw new CommandFailure(
          failure.outcome() == Outcome.FAILED ? ExitStatus.FAILED : ExitStatus.TRY_LATER,
          "the account does not work yet: " + probe.summary(),
          "The route is written. Run setup again with --force, or mend the files and run: "
              + CommandWords.join(List.of("masqroute", "probe", "--route", file.toString())));
    }
    out().println("The account works: " + Text.oneLine(probe.summary()) + ".");
  }
}
