package org.masqroute.internal.cli.sendmail;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.BaseCommand;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.IoErrors;
import org.masqroute.internal.cli.common.MailInput;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.server.DataFolder;
import org.masqroute.internal.transport.Message;
import picocli.CommandLine.Command;
import picocli.CommandLine.IModelTransformer;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * Hands a mail to the running server by SMTP, under the flags of the traditional sendmail. It needs
 * no access to the server's files, so it works for every local user. Status 0 means that the server
 * has the mail on disk.
 */
@Command(
    name = "sendmail",
    customSynopsis = "masqroute sendmail [OPTION...] [RCPT...] < message",
    description =
        "Hands a mail to the running server, as /usr/sbin/sendmail would. A missing From, Date or"
            + " Message-ID is added, and Bcc is removed.",
    modelTransformer = SendmailCommand.TraditionalFlags.class,
    footer = {
      "",
      "Accepted and ignored: -G -U -m -n, and with a value -A -B -L -O -X -e -h -o.",
      "",
      "Exit status: 0 queued, 65 an unreadable message, 69 the mail or a recipient",
      "refused, 75 no server or a busy one: nothing was queued.",
      "",
      "Example:",
      "  printf 'To: bob@far.example\\nSubject: Hi\\n\\nHello.\\n' | masqroute sendmail -t"
    })
final class SendmailCommand extends BaseCommand {
  private static final String USUAL_SERVER = "127.0.0.1:2525";
  private static final String NOTIFY = "NEVER|(SUCCESS|FAILURE|DELAY)(,(SUCCESS|FAILURE|DELAY))*";

  private final InputStream stdin;

  @Option(names = "-t", description = "Also send to the addresses in To, Cc and Bcc.")
  private boolean recipientsFromHeaders;

  @Option(names = "-i", description = "A line with only a dot does not end the message. Also -oi.")
  private boolean ignoreDots;

  @Option(
      names = {"-f", "-r"},
      paramLabel = "SENDER",
      description = "The envelope sender. Default: your user name at the server's host_name.")
  private @Nullable String from;

  @Option(
      names = "-F",
      paramLabel = "NAME",
      description = "The name in a From header that is added.")
  private String fullName = "";

  @Option(
      names = "-N",
      paramLabel = "WHEN",
      description = "Ask for reports: never, or any of success,failure,delay.")
  private @Nullable String notify;

  @Option(
      names = "-R",
      paramLabel = "full|hdrs",
      description = "How much of the mail a bounce returns.")
  private @Nullable String returned;

  @Option(names = "-V", paramLabel = "ID", description = "An id that reports will quote.")
  private @Nullable String envelopeId;

  @Option(names = "-b", paramLabel = "MODE", description = "Only -bm, the default: take a mail.")
  private String mode = "m";

  @Option(names = "-v", description = "Show the dialogue on stderr.")
  private boolean verbose;

  @Option(
      names = "--server",
      paramLabel = "HOST:PORT",
      description =
          "Default: $MASQROUTE_SERVER, else the address in the data folder, else "
              + USUAL_SERVER
              + ".")
  private @Nullable String server;

  @Option(names = "--data", paramLabel = "DIR", description = "The data folder of the server.")
  private @Nullable Path data;

  @Option(
      names = {"-o", "-h"},
      hidden = true)
  private List<String> settings = new ArrayList<>();

  @Parameters(
      paramLabel = "RCPT",
      description = "The recipients. One without a domain gets the server's host_name.")
  private List<String> given = new ArrayList<>();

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
  public Integer call() throws CommandFailure, IOException {
    if (!mode.equals("m")) {
      throw usage(
          "-b" + mode + " is not supported" + (mode.equals("p") ? "; use masqroute queue" : ""));
    }
    if (given.isEmpty() && !recipientsFromHeaders) {
      throw usage("name at least one recipient, or give -t");
    }
    LocalSubmission.DsnRequest dsn =
        new LocalSubmission.DsnRequest(
            word("-N", notify, NOTIFY), word("-R", returned, "FULL|HDRS"), envelopeId);
    InetSocketAddress address = serverAddress();
    boolean wholeInput = ignoreDots || settings.contains("i");
    // All input first: a cron job may take hours to write it.
    try (MailInput input = MailInput.read(wholeInput ? stdin : new DotTerminatedInput(stdin))) {
      Message message = input.message();
      try (LocalSubmission server = LocalSubmission.connect(address, verbose ? err() : null)) {
        return submit(server, message, dsn);
      }
    } catch (HeaderBlock.TooLarge e) {
      throw new CommandFailure(ExitStatus.BAD_INPUT, String.valueOf(e.getMessage()));
    }
  }

  private int submit(LocalSubmission server, Message message, LocalSubmission.DsnRequest dsn)
      throws CommandFailure {
    SubmittedMail mail = new SubmittedMail(message, server.hostName());
    Address sender = parse("-f", from == null ? userName() : from, mail::sender);
    List<String> refused = new ArrayList<>();
    List<Address> recipients = mail.recipients(given, recipientsFromHeaders, refused);
    if (recipients.isEmpty() && refused.isEmpty()) {
      throw new CommandFailure(
          ExitStatus.BAD_INPUT, "the message names no recipient in To, Cc or Bcc");
    }
    try {
      if (!recipients.isEmpty()) {
        server.send(sender, recipients, dsn, mail.completed(sender, fullName), refused);
      }
    } finally {
      refused.forEach(line -> err().println(spec.name() + ": " + Text.oneLine(line)));
    }
    return refused.isEmpty() ? ExitStatus.OK : ExitStatus.FAILED;
  }

  /** The JVM says "?" for a user that the password file does not have, as in a container. */
  private static String userName() {
    String name = System.getProperty("user.name", "?");
    return name.matches("[\\w.+$@-]+") ? name : "nobody";
  }

  private InetSocketAddress serverAddress() throws CommandFailure {
    String text = server != null ? server : data == null ? System.getenv("MASQROUTE_SERVER") : null;
    if (text == null || text.isBlank()) {
      text = addressInDataFolder();
    }
    Matcher parts = Pattern.compile("(\\[[^]]+]|[^:\\s]+):(\\d{1,5})").matcher(text.strip());
    if (!parts.matches() || Integer.parseInt(parts.group(2)) > 0xffff) {
      throw usage("the server must be given as HOST:PORT, not " + Text.quoted(text));
    }
    return InetSocketAddress.createUnresolved(parts.group(1), Integer.parseInt(parts.group(2)));
  }

  private String addressInDataFolder() throws CommandFailure {
    DataFolder folder = new DataFolder(data == null ? DataFolder.defaultPath() : data);
    String cause = "no server is running on the data folder " + folder.path();
    try {
      Optional<String> announced = folder.smtpAddress();
      if (announced.isPresent()) {
        return announced.get();
      }
    } catch (IOException e) {
      cause = "cannot find the server: " + IoErrors.describe(e);
    }
    if (data != null) {
      // The usual port may be another server's, with other accounts.
      throw new CommandFailure(ExitStatus.TRY_LATER, cause);
    }
    return USUAL_SERVER;
  }

  private @Nullable String word(String flag, @Nullable String value, String allowed) {
    String word = value == null ? null : value.toUpperCase(Locale.ROOT).replace(" ", "");
    if (word != null && !word.matches(allowed)) {
      throw usage(flag + " does not take " + Text.quoted(word));
    }
    return word;
  }
}
