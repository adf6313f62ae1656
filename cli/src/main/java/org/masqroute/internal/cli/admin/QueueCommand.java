package org.masqroute.internal.cli.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.ResultWriter;
import org.masqroute.internal.mail.Text;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code masqroute queue}, with its actions. */
@Command(
    name = "queue",
    customSynopsis = {
      "masqroute queue [--from PATTERN] [--to PATTERN] [--route NAME]",
      "       masqroute queue show ID [--message]",
      "       masqroute queue hold|release|retry|bounce|remove SELECTION"
    },
    description = {
      "Lists the waiting mail, shows one, or acts on some. SELECTION is ids, or any of --from, --to and --route, or --all.",
      "  hold     Do not send it until it is released",
      "  release  End the hold, and try it now",
      "  retry    Try it now",
      "  bounce   Give it up, and tell its sender",
      "  remove   Delete it; its sender is not told"
    },
    footer = {
      "",
      "Examples:",
      "  masqroute queue --to '*@far.example'",
      "  masqroute queue show 1K3TQ8V2M4F7B9QHE",
      "  masqroute queue hold --from printer@home.lan",
      "  masqroute queue retry --route isp.route --via backup.route"
    })
final class QueueCommand extends AdminCommand {
  private static final long PAGE_AT_A_TERMINAL = 50;

  /** Each action, with what is said when it is done. */
  private static final Map<String, String> ACTIONS =
      Map.of(
          "hold",
          "Held",
          "release",
          "Released",
          "retry",
          "Retrying",
          "bounce",
          "Bounced",
          "remove",
          "Removed");

  private final InputStream stdin;

  @Parameters(paramLabel = "WORD", hidden = true)
  private List<String> words = new ArrayList<>();

  @Option(
      names = "--from",
      paramLabel = "PATTERN",
      description = "Mail from this sender, such as 'ann@*'.")
  private @Nullable String from;

  @Option(
      names = "--to",
      paramLabel = "PATTERN",
      description = "Mail to this recipient. An action leaves the mail's other recipients alone.")
  private @Nullable String to;

  @Option(
      names = "--route",
      paramLabel = "NAME",
      description = "Mail that waits for this route, or was last tried on it.")
  private @Nullable String route;

  @Option(names = "--all", description = "All waiting mail.")
  private boolean all;

  @Option(
      names = "--via",
      paramLabel = "NAME",
      description = "For retry: use this route for once, whatever its conditions say.")
  private @Nullable String via;

  @Option(names = "--yes", description = "For bounce and remove: do not ask first.")
  private boolean yes;

  @Option(names = "--message", description = "For show: print the whole message instead.")
  private boolean message;

  @Option(
      names = "--limit",
      paramLabel = "COUNT",
      description = "List no more than so many; 0 for all. Default: 50 at a terminal, else all.")
  private @Nullable Long limit;

  @Option(
      names = "--after",
      paramLabel = "MARK",
      description = "List the next page, by the mark at the end of the page before.")
  private @Nullable String after;

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  @Option(names = "--remove", paramLabel = "ID", description = "Remove one mail, without asking.")
  private @Nullable String remove;

  QueueCommand(InputStream stdin) {
    this.stdin = stdin;
  }

  @Override
  void run(PrintWriter out) throws CommandFailure, IOException {
    QueueAccess queue = new QueueAccess(server, err());
    String action = words.isEmpty() ? "list" : words.get(0);
    List<String> ids = words.stream().skip(1).toList();
    if (ids.stream().anyMatch(String::isBlank)) {
      throw usage("an id is empty");
    }
    if (remove != null && words.isEmpty()) {
      allowOnly("--remove", "--remove");
      remove(out, queue, remove);
    } else if (action.equals("list") && ids.isEmpty()) {
      list(out, queue);
    } else if (action.equals("show")) {
      show(out, queue, ids);
    } else if (ACTIONS.containsKey(action)) {
      act(out, queue, action, ids);
    } else {
      throw usage(
          action.matches("[0-9]\\w*")
              ? "did you mean \"queue show " + action + "\"?"
              : Text.quoted(String.join(" ", words))
                  + " is none of show, hold, release, retry, bounce and remove");
    }
  }

  /**
   * An option that was passed over in silence could make an action take other mail than was meant.
   */
  private void allowOnly(String what, String... options) {
    List<String> allowed =
        Stream.concat(Stream.of(options), Stream.of("--json", "--data", "--admin", "--token-file"))
            .toList();
    for (OptionSpec given : spec.commandLine().getParseResult().matchedOptions()) {
      if (!allowed.contains(given.longestName())) {
        throw usage(what + " does not take " + given.longestName());
      }
    }
  }

  private Map<String, List<String>> filters() {
    Map<String, List<String>> filters =
        QueueAccess.with(
            QueueAccess.with(QueueAccess.with(Map.of(), "from", from), "to", to), "route", route);
    filters.forEach(
        (name, value) -> {
          if (value.get(0).isBlank()) {
            throw usage(
                "--"
                    + name
                    + " is empty"
                    + (name.equals("from") ? "; the null sender is '<>'" : ""));
          }
        });
    return filters;
  }

  private void list(PrintWriter out, QueueAccess queue) throws CommandFailure, IOException {
    allowOnly("the listing", "--from", "--to", "--route", "--all", "--limit", "--after");
    if (limit != null && limit < 0) {
      throw usage("--limit cannot be negative");
    }
    long usual = !json && !all && new Terminal(stdin).showsOutput() ? PAGE_AT_A_TERMINAL : 0;
    long most = limit == null ? usual : limit;
    new QueueListing(out, json)
        .print(
            queue,
            QueueAccess.with(filters(), "after", after),
            most == 0 ? null : Long.valueOf(most));
  }

  private void show(PrintWriter out, QueueAccess queue, List<String> ids)
      throws CommandFailure, IOException {
    allowOnly("show", "--message");
    if (ids.size() != 1 || (message && json)) {
      throw usage("show takes one id, and either --message or --json");
    }
    if (message) {
      printMessage(out, queue, ids.get(0));
      return;
    }
    JsonNode mail = queue.show(ids.get(0));
    if (json) {
      out.println(mail);
      return;
    }
    MailText.printWaiting(out, mail);
    if (!mail.path("events").isEmpty()) {
      out.println("\nHistory:");
      mail.path("events").forEach(event -> MailText.printEvent(out, event));
    }
    if (!mail.path("headers").isEmpty()) {
      out.println("\nHeaders:");
      mail.path("headers")
          .forEach(
              header -> out.println("  " + text(header, "name") + ": " + text(header, "value")));
    }
  }

  /** Byte for byte, unless it would reach a terminal, which its control characters could steer. */
  private void printMessage(PrintWriter out, QueueAccess queue, String id)
      throws CommandFailure, IOException {
    if (!new Terminal(stdin).showsOutput()) {
      queue.copyMessage(id, ((ResultWriter) out).bytes());
      return;
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    queue.copyMessage(id, bytes);
    bytes.toString(UTF_8).lines().map(Text::oneLine).forEach(out::println);
  }

  private void act(PrintWriter out, QueueAccess queue, String action, List<String> ids)
      throws CommandFailure, IOException {
    allowOnly(
        action,
        "--from",
        "--to",
        "--route",
        "--all",
        "--yes",
        action.equals("retry") ? "--via" : "--all");
    Map<String, List<String>> selection = filters();
    if ((ids.isEmpty() ? 0 : 1) + (selection.isEmpty() ? 0 : 1) + (all ? 1 : 0) != 1) {
      throw usage(action + " takes either ids, or any of --from, --to and --route, or --all");
    }
    selection =
        QueueAccess.with(QueueAccess.with(selection, "all", all ? "true" : null), "via", via);
    Terminal terminal = new Terminal(stdin);
    if (List.of("bounce", "remove").contains(action) && !yes && terminal.canAnswer()) {
      JsonNode counted = queue.act(action, QueueAccess.with(selection, "dry_run", true), ids);
      String question =
          action.equals("bounce")
              ? "Bounce %s? The senders are told."
              : "Remove %s for good? The senders are not told.";
      if (counted.path("mails").asLong() > 0
          && !terminal.confirms(err(), question.formatted(amount(counted)))) {
        throw new CommandFailure(ExitStatus.FAILED, "nothing was changed");
      }
      selection = QueueAccess.with(selection, "as_of", counted.path("as_of").asText());
    }
    JsonNode result = queue.act(action, selection, ids);
    if (json) {
      out.println(result);
    } else {
      printResult(out, action, result, queue.isStopped());
    }
    List<String> missing = new ArrayList<>();
    result.path("not_found").forEach(id -> missing.add(id.asText()));
    if (!missing.isEmpty()) {
      throw new CommandFailure(
          ExitStatus.FAILED,
          "no waiting mail has the id "
              + String.join(", ", missing)
              + "; \"masqroute trace ID\" tells what became of one");
    }
  }

  private static void printResult(
      PrintWriter out, String action, JsonNode result, boolean stopped) {
    boolean any = result.path("mails").asLong() > 0;
    out.println(ACTIONS.get(action) + " " + amount(result) + ".");
    if (any && result.hasNonNull("via")) {
      out.println(
          "This attempt goes by "
              + text(result, "via")
              + ", and passes over that route's conditions.");
    }
    if (!any && action.equals("retry")) {
      out.println("Mail on hold is retried only if it is named by its id.");
    }
    if (any && stopped && !List.of("hold", "remove").contains(action)) {
      out.println("Nothing is sent until the server is started.");
    }
    if (result.path("in_delivery").asLong() > 0) {
      out.println(
          count(result.path("in_delivery").asLong(), "mail")
              + " of these may still arrive: an attempt is under way, and cannot be called back.");
    }
    result
        .path("skipped")
        .forEach(
            name ->
                out.println(
                    "The mail of the RouteDelivery on "
                        + Text.oneLine(name.asText())
                        + " was left alone: it has no \"store\" parameter."));
  }

  private static String amount(JsonNode result) {
    long mails = result.path("mails").asLong();
    long recipients = result.path("recipients").asLong();
    return count(mails, "mail") + (recipients > mails ? " (" + recipients + " recipients)" : "");
  }

  private void remove(PrintWriter out, QueueAccess queue, String id)
      throws CommandFailure, IOException {
    if (id.isBlank()) {
      throw usage("--remove needs an id as \"masqroute queue\" shows it");
    }
    if (!queue.remove(id)) {
      throw new CommandFailure(
          ExitStatus.TRY_LATER,
          id
              + " is being delivered, or another node holds it. It is marked, and this node drops it if it comes back before a restart");
    }
    out.println(json ? "{\"removed\":true}" : "Removed " + id + ".");
  }
}
