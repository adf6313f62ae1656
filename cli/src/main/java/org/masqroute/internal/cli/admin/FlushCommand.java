package org.masqroute.internal.cli.admin;

import java.io.IOException;
import java.io.PrintWriter;
import org.masqroute.internal.cli.common.CommandFailure;
import picocli.CommandLine.Command;

/** {@code masqroute flush}. */
@Command(
    name = "flush",
    description = "Ends all pauses and tries all waiting mail now. It costs no mail a retry.",
    footer = "%nExample:%n  masqroute flush")
final class FlushCommand extends AdminCommand {
  @Override
  void run(PrintWriter out) throws CommandFailure, IOException {
    server.call("POST", "/flush");
    out.println("All waiting mail is being tried now.");
  }
}
