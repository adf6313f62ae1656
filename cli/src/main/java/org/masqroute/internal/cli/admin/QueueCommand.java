package org.masqroute.internal.cli.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code masqroute queue}. It streams, because a backlog can be long. */
@Command(
    name = "queue",
    description = "Lists every waiting mail, or removes one.",
    footer = "%nExamples:%n  masqroute queue%n  masqroute queue --remove 1K3TQ8V2M4F7B9QHE")
final class QueueCommand extends AdminCommand {
  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  @Option(
      names = "--remove",
      paramLabel = "ID",
      description = "Remove the mail with this id. Its sender is not told.")
  private @Nullable String remove;

  @Override
  void run(PrintWriter out) throws CommandFailure, IOException {
    if (remove != null) {
      remove(out, remove);
      return;
    }
    try (InputStream listing = server.open("GET", "/queue")) {
      if (json) {
        new InputStreamReader(listing, UTF_8).transferTo(out);
        out.println();
      } else {
        print(out, listing);
      }
    }
  }

  private void remove(PrintWriter out, String id) throws CommandFailure, IOException {
    if (id.isBlank()) {
      throw usage("--remove needs an id as \"masqroute queue\" shows it");
    }
    JsonNode answer = server.call("DELETE", "/queue/" + AdminClient.encode(id));
    if (!answer.path("removed").asBoolean()) {
      throw new CommandFailure(
          ExitStatus.TRY_LATER,
          id
              + " is being delivered, or another node holds it. It is marked, and this node drops"
              + " it if it comes back before a restart");
    }
    out.println(json ? answer.toString() : "Removed " + id + ".");
  }

  private static void print(PrintWriter out, InputStream listing) throws IOException {
    long count = 0;
    try (JsonParser parser = AdminClient.JSON.createParser(listing)) {
      JsonToken token = parser.nextToken();
      while (token != null && token != JsonToken.START_ARRAY) {
        token = parser.nextToken();
      }
      for (; parser.nextToken() == JsonToken.START_OBJECT; count++) {
        printMail(out, parser.readValueAsTree());
      }
    }
    out.println(
        count == 0
            ? "No mail is waiting."
            : count == 1 ? "1 mail is waiting." : count + " mails are waiting.");
  }

  private static void printMail(PrintWriter out, JsonNode mail) {
    String next =
        switch (text(mail, "state")) {
          case "held" -> "next attempt when a connection is up";
          case "active" -> "due now";
          default -> "next attempt " + text(mail, "next_attempt");
        };
    out.printf(
        "%s  from <%s>, %s old, %s%n",
        text(mail, "id"), text(mail, "sender"), age(mail.path("age_seconds").asLong()), next);
    for (JsonNode recipient : mail.path("details")) {
      out.println("  to <" + text(recipient, "address") + ">");
      if (recipient.hasNonNull("last_reply")) {
        String route =
            recipient.hasNonNull("last_route") ? text(recipient, "last_route") + ": " : "";
        out.println("     " + route + text(recipient, "last_reply"));
      }
    }
    out.println();
  }
}
