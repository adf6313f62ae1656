package org.masqroute.internal.cli.admin;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.PrintWriter;
import org.masqroute.internal.cli.common.CommandFailure;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code masqroute resume}. */
@Command(
    name = "resume",
    description = "Starts a route again, whether you or some trouble paused it.",
    footer = "%nExample:%n  masqroute resume isp.route")
final class ResumeCommand extends AdminCommand {
  @Parameters(paramLabel = "NAME", description = "The route, as \"masqroute status\" names it.")
  private String route = "";

  @Override
  void run(PrintWriter out) throws CommandFailure, IOException {
    JsonNode answer = server.call("POST", "/resume?route=" + AdminClient.encode(route));
    out.println(
        text(answer, "route")
            + (answer.path("changed").asBoolean()
                ? " is resumed."
                : " was not paused by hand. Any pause after trouble has ended."));
  }
}
