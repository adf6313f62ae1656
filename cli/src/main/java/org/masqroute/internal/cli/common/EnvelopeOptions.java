package org.masqroute.internal.cli.common;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/**
 * The options by which {@code explain} and {@code send} are told a mail's envelope and the link.
 */
public final class EnvelopeOptions {
  @Spec(Spec.Target.MIXEE)
  private CommandSpec command;

  @Option(
      names = {"-f", "--from"},
      paramLabel = "SENDER",
      description = "The envelope sender; '<>' is the null sender. Required.")
  private @Nullable String from;

  @Option(
      names = "--connection",
      paramLabel = "NAME",
      description = "The link that is up, in place of asking online_query; '' is offline.")
  private @Nullable String link;

  @Parameters(
      paramLabel = "RCPT",
      description = "The recipients. One without a domain gets host_name.")
  private List<String> recipients = new ArrayList<>();

  /** The sender as it was typed. Ends the command if it is missing, or if there is no recipient. */
  public String checkedSender() {
    if (from == null) {
      throw new ParameterException(
          command.commandLine(), "name the envelope sender with --from SENDER");
    } else if (recipients.isEmpty()) {
      throw new ParameterException(command.commandLine(), "name at least one recipient");
    }
    return from;
  }

  /** The recipients as they were typed. */
  public List<String> recipients() {
    return recipients;
  }

  /** Empty for offline, and null if the online query is to be asked. */
  public @Nullable String link() {
    return link;
  }
}
