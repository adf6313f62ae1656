package org.masqroute.internal.cli.routes;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.Arguments;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.EnvelopeOptions;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.IoErrors;
import org.masqroute.internal.cli.common.Json;
import org.masqroute.internal.cli.common.MailInput;
import org.masqroute.internal.cli.common.RouteOptions;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.explain.Explanation;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.route.RouteSet;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Shows where a mail would go and why. The only program it runs is {@code online_query}. */
@Command(
    name = "explain",
    customSynopsis =
        "masqroute explain [--conf FILE | --route FILE...] --from SENDER%n                         [OPTION...] RCPT...",
    description =
        "Shows for each recipient and route the line that lets the mail in or keeps it out, each"
            + " address before and after, and where the mail would go. Sends nothing.",
    footer = {
      "",
      "Example:",
      "  masqroute explain --route routes/ --from ann@home.example bob@far.example"
    })
final class ExplainCommand extends BaseCommand {
  private final InputStream stdin;

  @Mixin private RouteOptions routeOptions;

  @Mixin private EnvelopeOptions envelope;

  @Option(
      names = "--message",
      paramLabel = "FILE",
      description = "A message whose headers are checked and rewritten; - is standard input.")
  private @Nullable Path message;

  @Option(
      names = "--user",
      paramLabel = "NAME",
      description = "The SMTP login with which the mail is submitted. Default: none.")
  private @Nullable String user;

  @Option(names = "--json", description = "Print the explanation as JSON.")
  private boolean json;

  ExplainCommand(InputStream stdin) {
    this.stdin = stdin;
  }

  @Override
  public Integer call() throws ConfigException, CommandFailure {
    String from = envelope.checkedSender();
    RouteSet routes = routeOptions.load();
    Address sender = parse("--from", from, text -> Arguments.address(text, routes.hostName()));
    HeaderBlock headers = message == null ? null : headers(message);
    Explanation explanation =
        Explanation.of(
            routes,
            routeOptions.connection(routes, envelope.link()),
            sender,
            user,
            headers,
            envelope.recipients());
    out().print(json ? Json.write(explanation.json()) + "\n" : explanation.text());
    return ExitStatus.OK;
  }

  private HeaderBlock headers(Path file) throws CommandFailure {
    try (InputStream in = file.toString().equals("-") ? stdin : Files.newInputStream(file);
        MailInput input = MailInput.read(in)) {
      return input.message().headers();
    } catch (HeaderBlock.TooLarge e) {
      throw new CommandFailure(ExitStatus.BAD_INPUT, file + ": " + e.getMessage());
    } catch (IOException e) {
      throw new CommandFailure(
          ExitStatus.NO_INPUT, "cannot read the message: " + IoErrors.describe(e));
    }
  }
}
