package org.masqroute.internal.cli.sendmail;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.RouteOptions;
import org.masqroute.internal.cli.common.ServerLocator;
import org.masqroute.internal.config.ConfigException;
import org.masqroute.internal.route.RouteSet;
import picocli.CommandLine.Command;
import picocli.CommandLine.IModelTransformer;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;

/**
 * The traditional {@code sendmail} with all its modes. The usual call, which hands in a mail, goes
 * straight to {@link Sendmail} and never loads this class.
 */
@Command(
    name = "sendmail",
    customSynopsis = {
      "masqroute sendmail [OPTION...] [RCPT...] < message",
      "       masqroute sendmail --now [ROUTES] [OPTION...] [RCPT...] < message",
      "       masqroute sendmail -bs | -bp | -bi | -q | -bv RCPT..."
    },
    description =
        "Hands a mail to the server, as /usr/sbin/sendmail would. While the server is down, the mail"
            + " waits in its drop folder. A missing From, Date or Message-ID is added, and Bcc is removed.",
    modelTransformer = SendmailCommand.TraditionalFlags.class,
    footer = {
      "",
      "Accepted and ignored: -G -U -m -n, and with a value -A -B -L -O -X -e -h -o.",
      "",
      "Exit status: 0 on disk, 65 an unreadable message, 69 the mail or a recipient",
      "refused, 75 no server and no drop folder: nothing was queued.",
      "",
      "Example:",
      "  printf 'To: bob@far.example\\nSubject: Hi\\n\\nHello.\\n' | masqroute sendmail -t"
    })
final class SendmailCommand extends BaseCommand {
  private final InputStream stdin;

  @Mixin SendmailOptions options;

  @Option(
      names = "-b",
      paramLabel = "MODE",
      description =
          "-bm takes a mail (the default), -bs speaks SMTP on standard input, -bp lists the queue,"
              + " -bi checks the aliases, and -bv shows where the recipients' mail would go.")
  private String mode = "m";

  @Option(
      names = "-q",
      arity = "0..1",
      paramLabel = "ANY",
      description = "Try all waiting mail now.")
  private @Nullable String runQueue;

  @Option(
      names = "--now",
      description =
          "Deliver at once by the routes, without a server or a queue. Without -f, the sender is"
              + " the From address.")
  private boolean now;

  @Mixin private RouteOptions routes;

  /** Takes what callers of sendmail pass: flags that mean nothing here, and flags given twice. */
  static final class TraditionalFlags implements IModelTransformer {
    @Override
    public CommandSpec transform(CommandSpec spec) {
      spec.parser().overwrittenOptionsAllowed(true).allowOptionsAsOptionParameters(true);
      spec.addOption(OptionSpec.builder("-G", "-U", "-m", "-n").hidden(true).build());
      return spec.addOption(
          OptionSpec.builder("-A", "-B", "-L", "-O", "-X", "-e")
              .type(String.class)
              .hidden(true)
              .build());
    }
  }

  SendmailCommand(InputStream stdin) {
    this.stdin = stdin;
  }

  @Override
  public Integer call() throws CommandFailure, ConfigException, IOException {
    if (now
        && (runQueue != null
            || !mode.equals("m")
            || options.server != null
            || options.data != null)) {
      throw usage("--now uses no server, so it takes none of -b, -q, --server and --data");
    }
    if (runQueue != null && (mode.equals("m") || mode.equals("p"))) {
      // Exit 0 would tell the caller that a mail had been taken.
      if (!options.recipients.isEmpty()
          || options.recipientsFromHeaders
          || runQueue.contains("@")) {
        throw usage("-q takes no mail");
      }
      return askServer("flush");
    }
    return switch (mode) {
      case "m" -> takeMail();
      case "s" -> {
        new StdioDialogue(options, stdin, out(), err()).run();
        yield ExitStatus.OK;
      }
      case "p" -> listQueue();
      case "i" -> checkAliases();
      case "v" -> verify();
      default ->
          throw usage(
              "-b"
                  + mode
                  + " is not supported"
                  + (mode.equalsIgnoreCase("d") ? "; use masqroute serve" : ""));
    };
  }

  private int takeMail() throws CommandFailure, ConfigException, IOException {
    if (options.recipients.isEmpty() && !options.recipientsFromHeaders) {
      throw usage("name at least one recipient, or give -t");
    }
    if (now) {
      return new ImmediateDelivery(options, routes, err()).run(stdin);
    }
    if (routes.given()) {
      throw usage("the server has its own routes; --conf and --route are for --now, -bi and -bv");
    }
    return Sendmail.run(options, stdin, err());
  }

  private int listQueue() {
    long dropped = ServerLocator.droppedMails(options.data);
    if (dropped > 0) {
      out()
          .println(
              (dropped == 1 ? "1 mail is" : dropped + " mails are")
                  + " in the drop folder, for the server to take.");
    }
    return askServer("queue");
  }

  private int askServer(String command) {
    if (options.server != null) {
      throw usage("--server names only the SMTP port; give --data");
    }
    return continueWith(
        options.data == null
            ? List.of(command)
            : List.of(command, "--data", options.data.toString()));
  }

  private int checkAliases() throws ConfigException {
    RouteSet loaded = routes.load();
    Path file = loaded.aliases().file();
    int count = loaded.aliases().size();
    loaded.warnings().forEach(warning -> err().println(warning.asWarning()));
    out()
        .println(
            file == null
                ? "No alias file is in use."
                : file + ": " + count + (count == 1 ? " alias" : " aliases"));
    return ExitStatus.OK;
  }

  private int verify() throws ConfigException {
    if (options.recipients.isEmpty()) {
      throw usage("-bv needs at least one recipient");
    }
    List<String> words = new ArrayList<>(List.of("explain", "--from=" + options.sender()));
    for (OptionSpec option : spec.commandLine().getParseResult().matchedOptionsSet()) {
      if (Objects.requireNonNull(spec.mixins().get("routes")).options().contains(option)) {
        option
            .originalStringValues()
            .forEach(value -> words.add(option.longestName() + "=" + value));
      }
    }
    words.add("--");
    words.addAll(options.recipients);
    return continueWith(words);
  }
}
