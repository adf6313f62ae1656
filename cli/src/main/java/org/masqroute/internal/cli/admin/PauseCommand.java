package org.masqroute.internal.cli.admin;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.PrintWriter;
import org.masqroute.internal.cli.common.CommandFailure;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code masqroute pause}. */
@Command(
    name = "pause",
    description =
        "Stops a route until \"masqroute resume\", also across restarts. Its mail waits for it, takes no other route, and does not expire.",
    footer = "%nExample:%n  masqroute pause isp.route")
final class PauseCommand extends AdminCommand {
  @Parameters(paramLabel = "NAME", description = "The route, as \"masqroute status\" names it.")
  private String route = "";

  @Override
  void run(PrintWriter out) throws CommandFailure, IOException {
    JsonNode answer = server.call("POST", "/pause?route=" + AdminClient.encode(route));
    out.println(
        text(answer, "route")
            + (answer.path("changed").asBoolean()
                ? " is paused. Deliveries under way finish; all other mail for it waits."
                : " was paused already."));
  }
}
