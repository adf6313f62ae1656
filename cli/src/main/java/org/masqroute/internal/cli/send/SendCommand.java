package org.masqroute.internal.cli.send;

import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.Arguments;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.EnvelopeOptions;
import org.masqroute.internal.cli.common.MailInput;
import org.masqroute.internal.cli.common.RouteOptions;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.delivery.SingleAttempt;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.TransportOptions;
import org.masqroute.internal.transport.Verdict;
import picocli.CommandLine.Command;
import picocli.CommandLine.IModelTransformer;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.UnmatchedArgumentException;

/** One delivery pass for the mail on standard input: no server, no queue, no bounce. */
@Command(
    name = "send",
    customSynopsis =
        "masqroute send [--conf FILE | --route FILE...] --from SENDER%n"
            + "                      [OPTION...] RCPT... < message",
    description =
        "Delivers one mail by the routes, without a server. Nothing is queued or bounced: what"
            + " could not be delivered is reported, and is yours to send again.",
    modelTransformer = SendCommand.OddRecipients.class,
    footer = {
      "",
      "Exit status: 0 all delivered, 69 some failed, 75 some deferred or unrouted,",
      "78 a faulty route file.",
      "",
      "Example:",
      "  masqroute send --route isp.route --from ann bob@far.example < mail.txt"
    })
public final class SendCommand extends BaseCommand {
  private final InputStream stdin;

  @Mixin private RouteOptions routeOptions;

  @Mixin private EnvelopeOptions envelope;

  @Option(
      names = "--timeout",
      paramLabel = "TIME",
      description =
          "How long a far end or a pipe may stall, such as 30s; 0 is no limit. Default: the limits"
              + " of RFC 5321, 2 to 10 minutes.")
  private @Nullable Duration timeout;

  @Option(names = "--json", description = "Print the results as JSON.")
  private boolean json;

  @Option(names = "--verbose", description = "Show the dialogue on stderr, with secrets masked.")
  private boolean verbose;

  /**
   * An address that starts with a dash is one odd recipient, and must not stop the others. That is
   * also why the value of {@code -f} must be a word of its own.
   */
  static final class OddRecipients implements IModelTransformer {
    @Override
    public CommandSpec transform(CommandSpec spec) {
      spec.parser()
          .unmatchedOptionsArePositionalParams(true)
          .posixClusteredShortOptionsAllowed(false);
      return spec;
    }
  }

  SendCommand(InputStream stdin) {
    this.stdin = stdin;
  }

  @Override
  public Integer call() throws ConfigException, IOException {
    String senderText = checkUsage();
    RouteSet routes = routeOptions.load();
    Address sender =
        parse("--from", senderText, text -> Arguments.address(text, routes.hostName()));
    routes.warnings().forEach(warning -> err().println(warning.asWarning()));

    SendResults results = new SendResults(envelope.recipients());
    Map<Address, List<String>> spellings = new LinkedHashMap<>();
    Map<Address, Address> firstSpelling = new LinkedHashMap<>();
    for (String text : envelope.recipients()) {
      try {
        Address address = Arguments.address(text, routes.hostName());
        if (address.isNull()) {
          throw new IllegalArgumentException("a recipient cannot be empty");
        }
        Address first = firstSpelling.computeIfAbsent(Arguments.mailbox(address), key -> address);
        spellings.computeIfAbsent(first, key -> new ArrayList<>()).add(text);
      } catch (IllegalArgumentException e) {
        results.put(List.of(text), Verdict.failed("5.1.3", String.valueOf(e.getMessage())), null);
      }
    }
    try (MailInput input = MailInput.read(stdin)) {
      for (SingleAttempt.Result result :
          deliver(routes, sender, spellings.keySet(), input.message())) {
        List<String> texts = spellings.getOrDefault(result.recipient().address(), List.of());
        results.put(texts, result.verdict(), result.route());
      }
    } catch (HeaderBlock.TooLarge e) {
      err().println(spec.name() + ": " + e.getMessage());
      Verdict refused = Verdict.failed("5.3.4", String.valueOf(e.getMessage()));
      spellings.values().forEach(texts -> results.put(texts, refused, null));
    }
    out().print(json ? results.json() + "\n" : results.text());
    return results.exitStatus();
  }

  /** Returns the sender. A mistyped flag is named first, since it causes the other faults. */
  private String checkUsage() {
    List<String> args = spec.commandLine().getParseResult().originalArgs();
    List<String> beforeDashes = args.contains("--") ? args.subList(0, args.indexOf("--")) : args;
    for (String word : envelope.recipients()) {
      if (word.startsWith("-")
          && !word.split("=", 2)[0].contains("@")
          && beforeDashes.contains(word)) {
        throw new UnmatchedArgumentException(spec.commandLine(), List.of(word));
      }
    }
    return envelope.checkedSender();
  }

  private List<SingleAttempt.Result> deliver(
      RouteSet routes, Address sender, Collection<Address> recipients, Message message) {
    String host = routes.hostName();
    Duration usual = TransportOptions.CONNECT_TIMEOUT;
    TransportOptions options =
        new TransportOptions(
            host,
            null,
            null,
            timeout != null && !timeout.isZero() && timeout.compareTo(usual) < 0 ? timeout : usual,
            timeout,
            verbose ? (route, text) -> err().println(Text.oneLine(route + ": " + text)) : null);
    String id =
        Long.toString(System.currentTimeMillis(), Character.MAX_RADIX)
            + Long.toUnsignedString(ThreadLocalRandom.current().nextLong(), Character.MAX_RADIX);
    Origin origin = new Origin(id, "", System.getProperty("user.name", ""), null, null);
    return SingleAttempt.run(
        routes,
        routeOptions.connection(routes, envelope.link()),
        options,
        origin,
        sender,
        recipients.stream().map(Recipient::of).toList(),
        message);
  }
}
