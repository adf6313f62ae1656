package org.masqroute.internal.cli.admin;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code masqroute trace}. */
@Command(
    name = "trace",
    description =
        "Shows what became of mail, delivered mail too: where it came from, each attempt with the line that chose its route, and how it ended.",
    footer =
        "%nExamples:%n  masqroute trace bob@far.example%n  masqroute trace 1K3TQ8V2M4F7B9QHE%n  masqroute trace '<k3f.9a@box.lan>'")
final class TraceCommand extends AdminCommand {
  @Parameters(
      paramLabel = "WORD",
      description = "A mail's id, a Message-ID, or an address. It may have * and ?.")
  private String word = "";

  @Option(
      names = "--limit",
      paramLabel = "COUNT",
      description = "Show the newest so many mails. Default: 20.")
  private @Nullable Integer limit;

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  @Override
  void run(PrintWriter out) throws CommandFailure, IOException {
    if (word.isBlank()) {
      throw usage("give a mail's id, a Message-ID or an address");
    }
    JsonNode answer =
        new QueueAccess(server, err())
            .trace(QueueAccess.with(Map.of("word", List.of(word)), "limit", limit));
    if (json) {
      out.println(answer);
      return;
    }
    answer.path("mails").forEach(mail -> print(out, mail));
    long seconds = answer.path("history_seconds").asLong(-1);
    if (seconds == 0) {
      out.println("This server keeps no history; \"masqroute queue\" lists the mail that waits.");
    } else if (answer.path("mails").isEmpty()) {
      out.println(
          "No mail in the history has that id, Message-ID or address."
              + (seconds < 0 ? "" : " It goes back " + age(seconds) + " at most."));
    } else if (answer.path("more").asBoolean()) {
      out.println("There are older ones; raise --limit to see them.");
    }
  }

  private static void print(PrintWriter out, JsonNode mail) {
    String state =
        switch (text(mail, "state")) {
          case "waiting" -> "waiting, " + MailText.outlook(mail.path("waiting"));
          case "mixed" -> "ended, differently for its recipients";
          case "unknown" -> "no outcome is recorded";
          default -> text(mail, "state");
        };
    String origin = mail.hasNonNull("sender") ? "from <" + text(mail, "sender") + ">: " : "";
    out.println(
        text(mail, "id")
            + "  "
            + (mail.hasNonNull("report_on")
                ? "the report on " + text(mail, "report_on") + ": "
                : origin)
            + state);
    if (!text(mail, "subject").isEmpty()) {
      out.println("  Subject: " + text(mail, "subject"));
    }
    if (mail.hasNonNull("message_id")) {
      out.println("  Message-ID: " + text(mail, "message_id"));
    }
    mail.path("events").forEach(event -> MailText.printEvent(out, event));
    out.println();
  }
}
