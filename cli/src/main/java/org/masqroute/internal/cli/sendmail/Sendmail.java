package org.masqroute.internal.cli.sendmail;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.IoErrors;
import org.masqroute.internal.cli.common.MailInput;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.server.drop.DropHeader.DroppedRecipient;
import org.masqroute.internal.server.intake.EnvelopeAddresses;

/**
 * Hands the mail on standard input to the server. Status 0 means that it is on disk. Each class
 * that it loads slows every call down, so it uses neither picocli nor a logger.
 */
public final class Sendmail {
  private static final String NAME = "masqroute sendmail";

  private Sendmail() {}

  /**
   * The exit status; or -1, with nothing read or written, if the words need {@link
   * SendmailCommand}.
   */
  public static int runIfCommon(List<String> words, InputStream stdin, PrintWriter err) {
    SendmailOptions options = CommonFlags.parse(words);
    if (options == null) {
      return -1;
    }
    try {
      return run(options, stdin, err);
    } catch (CommandFailure e) {
      err.println(NAME + ": " + Text.oneLine(String.valueOf(e.getMessage())));
      e.details().forEach(line -> err.println(NAME + ": " + Text.oneLine(line)));
      return e.status();
    } catch (IOException e) {
      err.println(NAME + ": " + Text.oneLine(IoErrors.describe(e)));
      return ExitStatus.IO_ERROR;
    }
  }

  static int run(SendmailOptions options, InputStream stdin, PrintWriter err)
      throws CommandFailure, IOException {
    String notifyOn = options.notifyOn();
    String returned = options.ret();
    List<String> refused = new ArrayList<>();
    try (MailInput input = options.read(stdin)) {
      SubmittedMail mail = new SubmittedMail(input.message(), "");
      Address sender = sender(mail, options);
      List<DroppedRecipient> recipients = new ArrayList<>();
      for (Address address :
          mail.recipients(options.recipients, options.recipientsFromHeaders, refused)) {
        try {
          // What the server would refuse is said now, as it cannot be for a mail that is dropped.
          recipients.add(
              new DroppedRecipient(
                  EnvelopeAddresses.recipient(address.toString(), "").toString(), notifyOn, ""));
        } catch (IllegalArgumentException e) {
          refused.add(Text.quoted(address.toString()) + " is not an address");
        }
      }
      if (!recipients.isEmpty()) {
        String envelopeId = options.envelopeId == null ? null : xtext(options.envelopeId);
        // Only now: the server may have been restarted while the input was being written.
        refused.addAll(
            LocalServer.find(options, err)
                .submit(
                    new LocalMail(
                        sender,
                        recipients,
                        returned,
                        envelopeId,
                        options.fullName,
                        mail.message())));
      } else if (refused.isEmpty()) {
        throw new CommandFailure(
            ExitStatus.BAD_INPUT, "the message names no recipient in To, Cc or Bcc");
      }
    } catch (HeaderBlock.TooLarge e) {
      throw new CommandFailure(ExitStatus.BAD_INPUT, String.valueOf(e.getMessage()));
    } finally {
      for (String line : refused) {
        err.println(NAME + ": " + Text.oneLine(line));
      }
    }
    return refused.isEmpty() ? ExitStatus.OK : ExitStatus.FAILED;
  }

  private static Address sender(SubmittedMail mail, SendmailOptions options) throws CommandFailure {
    try {
      return EnvelopeAddresses.sender(mail.sender(options.sender()).toString(), "");
    } catch (IllegalArgumentException e) {
      throw new CommandFailure(ExitStatus.USAGE, "-f: " + e.getMessage());
    }
  }

  private static String xtext(String value) {
    StringBuilder text = new StringBuilder();
    for (byte b : value.getBytes(UTF_8)) {
      boolean plain = b > ' ' && b < 127 && b != '+' && b != '=';
      text.append(
          plain ? Character.toString(b) : "+" + HexFormat.of().withUpperCase().toHexDigits(b));
    }
    return text.toString();
  }
}
