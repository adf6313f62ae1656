package org.masqroute.internal.cli.admin;

import java.io.IOException;
import java.io.PrintWriter;
import org.masqroute.internal.cli.common.CommandFailure;
import picocli.CommandLine.Command;

/** {@code masqroute reload}. */
@Command(
    name = "reload",
    description =
        "Reads the route files now and tries waiting mail against them. Faulty files leave the old"
            + " routes in force.",
    footer = "%nExample:%n  masqroute reload")
final class ReloadCommand extends AdminCommand {
  @Override
  void run(PrintWriter out) throws CommandFailure, IOException {
    server.call("POST", "/reload");
    out.println("The route files are reloaded, and waiting mail is being tried against them.");
  }
}
