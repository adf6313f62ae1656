package org.masqroute.internal.server.smtp.command;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Locale;
import org.apache.james.protocols.api.BaseRequest;
import org.apache.james.protocols.api.Request;
import org.apache.james.protocols.api.handler.CommandDispatcher;
import org.apache.james.protocols.smtp.SMTPSession;
import org.masqroute.internal.mail.Text;

/** Splits a command line into its verb and argument, and gives it to the verb's handler. */
@SuppressWarnings("unchecked") // James's class overrides wireExtensions with raw types.
final class SmtpDispatcher extends CommandDispatcher<SMTPSession> {
  @Override
  protected Request parseRequest(SMTPSession session, byte[] bytes) {
    String line = decode(bytes).replace('\t', ' ').trim();
    int blank = line.indexOf(' ');
    // Replies quote the verb and the HELO name, and must stay one line.
    String verb =
        Text.oneLine(blank < 0 ? line : line.substring(0, blank)).toUpperCase(Locale.ROOT);
    String argument = blank < 0 ? null : line.substring(blank + 1).trim();
    if (verb.equals("HELO") || verb.equals("EHLO")) {
      if (argument != null) {
        argument = Text.oneLine(argument);
      } else if (session.isRelayingAllowed()) {
        argument = "(unnamed)";
      }
    }
    return new BaseRequest(verb, argument);
  }

  /** UTF-8, or else Latin-1, which is what older devices send. */
  private static String decode(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    return text.indexOf('\uFFFD') < 0 ? text : new String(bytes, ISO_8859_1);
  }
}
