package org.masqroute.internal.cli.routes;

import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.RouteOptions;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.Route;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.smtp.SmtpProbe;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Verdict;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Opens each route's connection with the same code that delivers mail, and sends no mail. */
@Command(
    name = "probe",
    customSynopsis = "masqroute probe [--conf FILE | --route FILE...] [OPTION...]",
    description =
        "Connects, starts TLS and logs in on each route that has a mail_host or a wrapper, and shows"
            + " each step with secrets masked. Sends no mail.",
    footer = {
      "",
      "Exit status: 0 all work, 69 one would fail mail, 75 one would defer it.",
      "",
      "Example:",
      "  masqroute probe --route work.route --route home.route"
    })
final class ProbeCommand extends BaseCommand {
  @Mixin private RouteOptions routes;

  @Option(
      names = "--timeout",
      paramLabel = "TIME",
      description = "How long to wait for each connection and reply. Default: 30s.")
  private Duration limit = Duration.ofSeconds(30);

  @Override
  public Integer call() throws ConfigException {
    if (limit.isZero()) {
      throw usage("--timeout must be more than 0");
    }
    RouteSet set = routes.load();
    TransportOptions options =
        new TransportOptions(
            set.hostName(), null, null, limit, limit, (route, line) -> print("  " + line));
    List<Outcome> failures = new ArrayList<>();
    for (Route route : set.all()) {
      Verdict failure = probe(route, options);
      if (failure != null) {
        failures.add(failure.outcome());
      }
    }
    if (failures.isEmpty()) {
      return ExitStatus.OK;
    }
    return failures.contains(Outcome.FAILED) ? ExitStatus.FAILED : ExitStatus.TRY_LATER;
  }

  private @Nullable Verdict probe(Route route, TransportOptions options) {
    if (route.smtp() == null || route.isDirect()) {
      String why =
          route.isDirect()
              ? "it delivers to each recipient's own domain"
              : "it delivers to a program";
      print(route.name() + ": skipped, " + why);
      return null;
    }
    print(route.name());
    SmtpProbe probe = SmtpProbe.run(route, options);
    Verdict failure = probe.failure();
    if (failure == null) {
      print(
          "  offers: "
              + (probe.offers().isEmpty() ? "no extensions" : String.join(" ", probe.offers())));
      print("  ok: " + probe.summary());
    } else {
      print(
          "  mail would be "
              + (failure.outcome() == Outcome.FAILED ? "bounced" : "deferred")
              + ": "
              + probe.summary());
    }
    return failure;
  }

  private void print(String line) {
    PrintWriter out = out();
    out.println(Text.oneLine(line));
    out.flush();
  }
}
