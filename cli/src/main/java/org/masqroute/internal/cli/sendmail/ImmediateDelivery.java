package org.masqroute.internal.cli.sendmail;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.MailInput;
import org.masqroute.internal.cli.common.RouteOptions;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.config.pattern.NormalizedAddress;
import org.masqroute.internal.delivery.SingleAttempt;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.condition.Submission;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Outcome;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.TransportOptions;

/**
 * {@code sendmail --now}: delivers the mail by the routes, with no server and no queue. It prints
 * nothing unless a recipient did not get the mail, because cron would mail any output.
 */
final class ImmediateDelivery {
  private final SendmailOptions options;
  private final RouteOptions routeOptions;
  private final PrintWriter err;

  ImmediateDelivery(SendmailOptions options, RouteOptions routeOptions, PrintWriter err) {
    this.options = options;
    this.routeOptions = routeOptions;
    this.err = err;
  }

  /** Returns the exit status. */
  int run(InputStream stdin) throws CommandFailure, ConfigException, IOException {
    String notifyOn = options.notifyOn();
    Origin origin =
        new Origin(
            UUID.randomUUID().toString().replace("-", ""),
            "",
            System.getProperty("user.name", ""),
            options.ret(),
            options.envelopeId);
    List<String> wishes = notifyOn.isEmpty() ? List.of() : List.of(notifyOn.split(",", -1));
    try (MailInput input = options.read(stdin)) {
      // Only now: a cron job may take hours to write its mail.
      RouteSet routes = routeOptions.load();
      SubmittedMail mail = new SubmittedMail(input.message(), routes.hostName());
      Address sender = sender(mail);
      List<String> refused = new ArrayList<>();
      List<Recipient> recipients =
          mail.recipients(options.recipients, options.recipientsFromHeaders, refused).stream()
              .map(address -> new Recipient(address, wishes, null))
              .toList();
      if (recipients.isEmpty() && refused.isEmpty()) {
        throw new CommandFailure(
            ExitStatus.BAD_INPUT, "the message names no recipient in To, Cc or Bcc");
      }
      refused.forEach(this::printFailure);
      Message message = mail.completed(sender, options.fullName);
      int status =
          report(
              sender,
              SingleAttempt.run(
                  routes,
                  routeOptions.connection(routes, null),
                  TransportOptions.of(routes.hostName(), transcript()),
                  origin,
                  sender,
                  recipients,
                  message));
      return refused.isEmpty() ? status : ExitStatus.FAILED;
    } catch (HeaderBlock.TooLarge e) {
      throw new CommandFailure(ExitStatus.BAD_INPUT, String.valueOf(e.getMessage()));
    }
  }

  /** The value of -f, or else the first address in From, or else the user's name. */
  private Address sender(SubmittedMail mail) throws CommandFailure {
    NormalizedAddress author =
        new Submission(Address.NULL, mail.message().headers(), mail.hostName()).from().first();
    if (options.from == null && author != null && !author.address().isNull()) {
      return author.address();
    }
    try {
      return mail.sender(options.sender());
    } catch (IllegalArgumentException e) {
      throw new CommandFailure(ExitStatus.USAGE, "-f: " + e.getMessage());
    }
  }

  private TransportOptions.@Nullable Transcript transcript() {
    return options.verbose ? (route, text) -> err.println(Text.oneLine(route + ": " + text)) : null;
  }

  private int report(Address sender, List<SingleAttempt.Result> results) {
    int status = ExitStatus.OK;
    List<String> delivered = new ArrayList<>();
    for (SingleAttempt.Result result : results) {
      Outcome outcome = result.verdict().outcome();
      String address = result.recipient().address().toString();
      if (outcome == Outcome.DELIVERED) {
        delivered.add(address);
        continue;
      }
      String route = result.route() == null ? "" : " (" + result.route() + ")";
      String from = outcome == Outcome.UNROUTED ? " (the sender is <" + sender + ">)" : "";
      printFailure(address + ": not sent" + route + ": " + result.verdict().reason() + from);
      boolean failed = outcome == Outcome.FAILED || status == ExitStatus.FAILED;
      status = failed ? ExitStatus.FAILED : ExitStatus.TRY_LATER;
    }
    if (status != ExitStatus.OK) {
      printFailure(
          "nothing is queued"
              + (delivered.isEmpty()
                  ? ""
                  : "; the mail did go to " + String.join(", ", delivered)));
    }
    return status;
  }

  private void printFailure(String line) {
    err.println("masqroute sendmail: " + Text.oneLine(line));
  }
}
