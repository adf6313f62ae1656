package org.masqroute.internal.cli.sendmail;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.MailInput;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.server.intake.MailRefusal;
import org.masqroute.internal.server.intake.PathArgument;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * The flags and recipients of {@code sendmail}, as picocli or {@link CommonFlags} has read them.
 */
final class SendmailOptions {
  @Option(names = "-t", description = "Also send to the addresses in To, Cc and Bcc.")
  boolean recipientsFromHeaders;

  @Option(names = "-i", description = "A line with only a dot does not end the message. Also -oi.")
  boolean ignoreDots;

  @Option(
      names = {"-f", "-r"},
      paramLabel = "SENDER",
      description = "The envelope sender. Default: your user name at the server's host_name.")
  @Nullable String from;

  @Option(
      names = "-F",
      paramLabel = "NAME",
      description = "The name in a From header that is added.")
  String fullName = "";

  @Option(
      names = "-N",
      paramLabel = "WHEN",
      description = "Ask for reports: never, or any of success,failure,delay.")
  @Nullable String notify;

  @Option(
      names = "-R",
      paramLabel = "full|hdrs",
      description = "How much of the mail a bounce returns.")
  @Nullable String returned;

  @Option(names = "-V", paramLabel = "ID", description = "An id that reports will quote.")
  @Nullable String envelopeId;

  @Option(names = "-v", description = "Show the dialogue on stderr.")
  boolean verbose;

  @Option(
      names = "--server",
      paramLabel = "HOST:PORT",
      description = "Default: $MASQROUTE_SERVER, else your own server, else the system's.")
  @Nullable String server;

  @Option(names = "--data", paramLabel = "DIR", description = "The data folder of the server.")
  @Nullable Path data;

  @Option(
      names = {"-o", "-h"},
      hidden = true)
  List<String> settings = new ArrayList<>();

  @Parameters(
      paramLabel = "RCPT",
      description = "The recipients. One without a domain gets the server's host_name.")
  List<String> recipients = new ArrayList<>();

  /** Reads the whole message first, since a cron job may take hours to write it. */
  MailInput read(InputStream stdin) throws IOException {
    return MailInput.read(
        ignoreDots || settings.contains("i")
            ? stdin
            : new DotEndedInput(new BufferedInputStream(stdin), DotEndedInput.Form.PLAIN));
  }

  /** The value of -f, or else the user's name. */
  String sender() {
    if (from != null) {
      return from;
    }
    // The JVM says "?" for a user that the password file does not have, as in a container.
    String name = System.getProperty("user.name", "?");
    for (char c : name.toCharArray()) {
      if (c > 127 || !(Character.isLetterOrDigit(c) || "_.+$@-".indexOf(c) >= 0)) {
        return "nobody";
      }
    }
    return name;
  }

  /** The value of NOTIFY; empty if none was asked for. */
  String notifyOn() throws CommandFailure {
    try {
      return notify == null
          ? ""
          : String.join(",", PathArgument.notifyWords(notify.replace(" ", "")));
    } catch (MailRefusal e) {
      throw new CommandFailure(
          ExitStatus.USAGE, "-N does not take " + Text.quoted(String.valueOf(notify)));
    }
  }

  /** The value of RET. */
  @Nullable String ret() throws CommandFailure {
    String word = returned == null ? null : returned.strip().toUpperCase(Locale.ROOT);
    if (word != null && !word.equals("FULL") && !word.equals("HDRS")) {
      throw new CommandFailure(ExitStatus.USAGE, "-R does not take " + Text.quoted(word));
    }
    return word;
  }
}
