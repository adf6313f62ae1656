package org.masqroute.internal.cli.admin;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.PrintWriter;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.mail.Text;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code masqroute status}. */
@Command(
    name = "status",
    description = "Shows the running server's connection, its files, and the state of each route.",
    footer = "%nExample:%n  masqroute status --data /var/lib/masqroute")
final class StatusCommand extends AdminCommand {
  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  @Override
  void run(PrintWriter out) throws CommandFailure, IOException {
    JsonNode status = server.call("GET", "/status");
    if (json) {
      out.println(status);
      return;
    }
    JsonNode deliveries = status.path("deliveries");
    for (JsonNode delivery : deliveries) {
      if (deliveries.size() > 1) {
        out.println("== RouteDelivery on " + text(delivery, "outgoing"));
      }
      printSummary(out, delivery);
      delivery.path("routes").forEach(route -> printRoute(out, route));
    }
    out.println();
    out.println("Status page: " + server.statusPage());
  }

  private static void printSummary(PrintWriter out, JsonNode delivery) {
    out.println("Connection: " + connection(delivery));
    out.println("Files:      loaded " + text(delivery, "loaded_at"));
    if (delivery.hasNonNull("reload_error")) {
      out.println("            NOT RELOADED since; the old routes stay in force:");
      delivery
          .path("reload_error")
          .asText()
          .lines()
          .forEach(line -> out.println("            " + Text.oneLine(line)));
    }
    long waiting = delivery.path("waiting").asLong(-1);
    String oldest = ", the oldest for " + age(delivery.path("oldest_seconds").asLong());
    out.println(
        "Waiting:    " + (waiting < 0 ? "not counted" : waiting + (waiting > 0 ? oldest : "")));
  }

  private static void printRoute(PrintWriter out, JsonNode route) {
    out.println();
    out.println(text(route, "route") + ": " + state(route));
    for (JsonNode domain : route.path("paused_domains")) {
      out.println("  " + text(domain, "domain") + ": " + pause(domain));
    }
    out.printf(
        "  %s delivered, %s deferred, %s failed; open connections: %s%n",
        text(route, "delivered"),
        text(route, "deferred"),
        text(route, "failed"),
        text(route, "open_connections"));
    if (route.path("waiting").asLong() > 0) {
      out.println("  " + count(route.path("waiting").asLong(), "mail") + " waiting");
    }
    if (route.hasNonNull("last_reply")) {
      out.println(
          "  last reply: "
              + text(route, "last_reply")
              + (route.hasNonNull("last_reply_at")
                  ? " (" + text(route, "last_reply_at") + ")"
                  : ""));
    }
  }

  private static String state(JsonNode route) {
    if (route.path("paused_by_operator").asBoolean()) {
      return "paused since " + text(route, "paused_since") + " by \"masqroute pause\"";
    }
    return route.hasNonNull("paused_until") ? pause(route) : "working";
  }

  private static String pause(JsonNode node) {
    return "paused until " + text(node, "paused_until") + ": " + text(node, "pause_reason");
  }
}
