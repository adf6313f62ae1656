package org.masqroute.internal.cli.sendmail;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.MailInput;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.server.drop.DropHeader.DroppedRecipient;
import org.masqroute.internal.server.intake.EnvelopeAddresses;
import org.masqroute.internal.server.intake.MailRefusal;
import org.masqroute.internal.server.intake.PathArgument;

/**
 * {@code sendmail -bs}: SMTP on standard input and output. It holds the dialogue itself and hands
 * each mail in as {@code sendmail} does, so it also works while the server is down.
 */
final class StdioDialogue {
  private static final int LONGEST_LINE = 8192;
  private static final int MOST_RECIPIENTS = 5000;

  private final SendmailOptions options;
  private final BufferedInputStream in;
  private final PrintWriter out;
  private final PrintWriter err;
  private final List<DroppedRecipient> recipients = new ArrayList<>();
  private @Nullable Address sender;
  private Map<String, String> parameters = Map.of();

  StdioDialogue(SendmailOptions options, InputStream in, PrintWriter out, PrintWriter err) {
    this.options = options;
    this.in = new BufferedInputStream(in);
    this.out = out;
    this.err = err;
  }

  /** Returns at QUIT, or at the end of the input between two commands. */
  void run() throws IOException {
    reply("220 localhost ESMTP masqroute");
    for (String line; (line = readLine()) != null; ) {
      String[] words = line.strip().split("[ \t]+", 2);
      String verb = words[0].toUpperCase(Locale.ROOT);
      if (verb.equals("QUIT")) {
        reply("221 2.0.0 Bye");
        return;
      }
      try {
        reply(
            line.length() >= LONGEST_LINE
                ? "500 5.5.2 The line is too long"
                : answer(verb, words.length == 2 ? words[1] : null, line.endsWith("\r")));
      } catch (MailRefusal refusal) {
        reply(refusal.code() + " " + Text.oneLine(refusal.text()));
      }
    }
  }

  private String answer(String verb, @Nullable String argument, boolean crlf)
      throws IOException, MailRefusal {
    return switch (verb) {
      case "EHLO" ->
          reset(
              "250-localhost\r\n250-PIPELINING\r\n250-8BITMIME\r\n250-SMTPUTF8\r\n250-DSN\r\n250 ENHANCEDSTATUSCODES");
      case "HELO" -> reset("250 localhost");
      case "RSET" -> reset("250 2.0.0 OK");
      case "NOOP" -> "250 2.0.0 OK";
      case "VRFY" -> "252 2.0.0 Send the mail and it will be tried";
      case "MAIL" -> mail(PathArgument.parse("FROM", argument));
      case "RCPT" -> rcpt(PathArgument.parse("TO", argument));
      case "DATA" -> data(crlf);
      default -> "500 5.5.1 Unknown command";
    };
  }

  private String reset(String reply) {
    sender = null;
    recipients.clear();
    return reply;
  }

  private String mail(PathArgument path) {
    if (sender != null) {
      return "503 5.5.0 Sender already specified";
    }
    try {
      sender = EnvelopeAddresses.sender(path.address(), "");
    } catch (IllegalArgumentException e) {
      return "501 5.1.7 Syntax error in sender address";
    }
    parameters = path.parameters();
    return "250 2.1.0 OK";
  }

  private String rcpt(PathArgument path) throws MailRefusal {
    if (sender == null) {
      return "503 5.5.0 Need MAIL before RCPT";
    } else if (recipients.size() == MOST_RECIPIENTS) {
      return "452 4.5.3 Too many recipients";
    }
    try {
      recipients.add(
          new DroppedRecipient(
              EnvelopeAddresses.recipient(path.address(), "").toString(),
              String.join(",", path.notifyOn()),
              Objects.requireNonNullElse(path.orcpt(), "")));
    } catch (IllegalArgumentException e) {
      return "553 5.1.3 Syntax error in recipient address";
    }
    return "250 2.1.5 OK";
  }

  private String data(boolean crlf) throws IOException, MailRefusal {
    if (sender == null || recipients.isEmpty()) {
      return "503 5.5.0 Need MAIL and RCPT before DATA";
    }
    reply("354 End the message with a line that has only a dot");
    DotEndedInput.Form form = crlf ? DotEndedInput.Form.SMTP_CRLF : DotEndedInput.Form.SMTP_LF;
    try (MailInput input = MailInput.read(new DotEndedInput(in, form))) {
      LocalMail mail =
          new LocalMail(
              sender,
              List.copyOf(recipients),
              parameters.get("RET"),
              parameters.get("ENVID"),
              options.fullName,
              input.message());
      List<String> refused = LocalServer.find(options, err).submit(mail);

      refused.forEach(line -> err.println("masqroute sendmail: " + Text.oneLine(line)));
      return "250 2.0.0 Queued";
    } catch (HeaderBlock.TooLarge e) {
      throw new MailRefusal(552, "5.3.4 " + e.getMessage());
    } catch (CommandFailure e) {
      throw e.status() == ExitStatus.FAILED
          ? new MailRefusal(554, "5.0.0 " + e.getMessage())
          : new MailRefusal(451, "4.3.0 " + e.getMessage());
    } finally {
      reset("");
    }
  }

  /** Without its LF, and cut off at the longest length. Null at the end of the input. */
  private @Nullable String readLine() throws IOException {
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    for (int b; (b = in.read()) != '\n'; ) {
      if (b < 0) {
        return null;
      } else if (line.size() < 4 * LONGEST_LINE) {
        line.write(b);
      }
    }
    return line.toString(UTF_8);
  }

  private void reply(String text) {
    out.print(text + "\r\n");
    out.flush();
  }
}
