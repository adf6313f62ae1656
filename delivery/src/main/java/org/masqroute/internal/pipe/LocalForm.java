package org.masqroute.internal.pipe;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.wire.Lines;

/** A message as programs and mailboxes take it: with LF line ends, and in mbox style on request. */
final class LocalForm {
  private static final String CTIME = "EEE MMM ppd HH:mm:ss yyyy";

  private LocalForm() {}

  static void writeFromLine(Address sender, OutputStream out) throws IOException {
    String date =
        DateTimeFormatter.ofPattern(CTIME, Locale.US)
            .format(LocalDateTime.now(ZoneId.systemDefault()));
    out.write(
        ("From " + (sender.isNull() ? "MAILER-DAEMON" : sender) + " " + date + "\n")
            .getBytes(UTF_8));
  }

  static void write(Message message, boolean fromHack, OutputStream file) throws IOException {
    OutputStream out = new BufferedOutputStream(file, 32 * 1024);
    Lines.copy(message.headers(), out, Lines.End.LF);
    try (InputStream body = message.body().open()) {
      Lines lines = new Lines(body);
      while (lines.next()) {
        if (fromHack && lines.startsWith("From ")) {
          out.write('>');
        }
        lines.writeTo(out, Lines.End.LF);
      }
    }
    out.flush();
  }
}
