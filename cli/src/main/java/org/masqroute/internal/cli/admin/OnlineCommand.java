package org.masqroute.internal.cli.admin;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code masqroute online}, for a network hook to call. */
@Command(
    name = "online",
    description = "Tells the running server which connection is up, until --auto or a restart.",
    footer =
        "%nExamples:%n  masqroute online home%n  masqroute online --off%n  masqroute online --auto")
final class OnlineCommand extends AdminCommand {
  @Parameters(arity = "0..1", paramLabel = "NAME", description = "As in query_routes.NAME.")
  private @Nullable String name;

  @Option(names = "--off", description = "No connection is up.")
  private boolean off;

  @Option(names = "--auto", description = "Follow online_query again.")
  private boolean auto;

  @Override
  void run(PrintWriter out) throws CommandFailure, IOException {
    if ((name == null ? 0 : 1) + (off ? 1 : 0) + (auto ? 1 : 0) != 1) {
      throw usage("give one of NAME, --off and --auto");
    }
    if (name != null && name.isBlank()) {
      throw usage("the name is empty; for no connection, give --off");
    }
    String query =
        name == null ? (off ? "mode=off" : "mode=auto") : "name=" + AdminClient.encode(name);
    Set<String> known = new TreeSet<>();
    for (JsonNode delivery : server.call("PUT", "/online?" + query).path("deliveries")) {
      out.println("Connection: " + connection(delivery));
      delivery.path("connections").forEach(connection -> known.add(connection.asText()));
    }
    if (name != null && !known.contains(name.strip())) {
      out.println(
          "No query_routes list has that name, so only permanent routes are tried."
              + (known.isEmpty() ? "" : " Known names: " + String.join(", ", known)));
    }
  }
}
