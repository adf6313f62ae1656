package org.masqroute.internal.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.transport.Message;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Recipient;
import org.masqroute.internal.transport.Verdict;
import org.masqroute.internal.wire.AsciiHeaders;
import org.masqroute.internal.wire.Lines;

/**
 * Writes a delivery status notification (RFC 3464): a text for people, a part for programs, and the
 * mail or its headers. Text from a server or a sender never starts a line of its own.
 */
public final class Report {
  private static final int MAX_RETURNED_BYTES = 1 << 20;
  private static final int MAX_REASON = 700;
  private static final Pattern MESSAGE_ID = Pattern.compile("<[!-;=?-~]{1,900}>");

  /** What a report tells. Its name in lower case is the {@code Action} of RFC 3464. */
  public enum Kind {
    FAILED(
        "Undelivered mail returned to sender",
        "Your mail could not be delivered to the recipients below. No further attempt\r\n"
            + "will be made."),
    DELAYED(
        "Delayed mail (still being retried)",
        "Your mail has not yet been delivered to the recipients below. This is only a\r\n"
            + "warning: you need not send it again."),
    RELAYED(
        "Mail relayed",
        "Your mail for the recipients below was passed on to a system that does not\r\n"
            + "confirm delivery. You may get no further notice."),
    DELIVERED("Mail delivered", "Your mail was delivered to the recipients below.");

    private final String subject;
    private final String text;

    Kind(String subject, String text) {
      this.subject = subject;
      this.text = text;
    }
  }

  /** One recipient that the report is about. */
  public record Line(Recipient recipient, Verdict verdict) {}

  private Report() {}

  /**
   * Writes the whole report with CRLF line ends. It is to be sent from the null sender.
   *
   * @param to the original envelope sender, not rewritten
   * @param retryUntil when a delayed mail will be given up, if that is known
   */
  public static void write(
      OutputStream out,
      Kind kind,
      String hostName,
      Address to,
      Origin origin,
      Instant arrival,
      @Nullable Instant retryUntil,
      List<Line> lines,
      Message original)
      throws IOException {
    Instant until = kind == Kind.DELAYED ? retryUntil : null;
    String id = UUID.randomUUID().toString();
    String boundary = "report-" + id;
    String host = StatusFields.hostName(hostName);

    // RFC 3461 4.3: only a report of failure returns the body.
    byte[] body =
        kind == Kind.FAILED && !"HDRS".equalsIgnoreCase(origin.dsnReturn())
            ? smallBody(original)
            : null;
    ByteArrayOutputStream returned = new ByteArrayOutputStream();
    HeaderBlock headers =
        AsciiHeaders.exceptUtf8(original.headers().without("Bcc").without("Resent-Bcc"));
    // RFC 6533, section 4: the older types promise headers in ASCII.
    boolean global = AsciiHeaders.hasUtf8(headers);
    String returnedType =
        global
            ? (body == null ? "message/global-headers" : "message/global")
            : (body == null ? "text/rfc822-headers" : "message/rfc822");
    Lines.copy(headers, returned, Lines.End.CRLF);
    if (body != null) {
      Lines.copy(new ByteArrayInputStream(body), returned, Lines.End.CRLF);
    }
    byte[] text = forPeople(kind, host, until, lines).getBytes(UTF_8);
    byte[] mail = returned.toByteArray();

    String head =
        "From: Mail Delivery System <MAILER-DAEMON@"
            + host
            + ">\r\n"
            + "To: <"
            + Text.oneLine(to.inHeader())
            + ">\r\n"
            + "Subject: "
            + kind.subject
            + "\r\n"
            + "Date: "
            + StatusFields.date(Instant.now())
            + "\r\n"
            + "Message-ID: <"
            + id
            + "@"
            + host
            + ">\r\n"
            + thread(original.headers())
            + "Auto-Submitted: auto-replied\r\n"
            + "MIME-Version: 1.0\r\n"
            + "Content-Type: multipart/report; report-type=delivery-status;\r\n"
            + "\tboundary=\""
            + boundary
            + "\"\r\n"
            + encoding(text, mail)
            + "\r\nThis is a delivery report in MIME format.\r\n";
    out.write(head.getBytes(UTF_8));
    writePart(out, boundary, "text/plain; charset=UTF-8", text);
    writePart(
        out,
        boundary,
        global ? "message/global-delivery-status" : "message/delivery-status",
        StatusFields.of(kind, host, origin, arrival, until, lines).getBytes(UTF_8));
    writePart(out, boundary, returnedType, mail);
    out.write(("\r\n--" + boundary + "--\r\n").getBytes(UTF_8));
  }

  /** Null for a body past the limit, or one that cannot be read: the sender must still be told. */
  private static byte @Nullable [] smallBody(Message original) {
    try (InputStream in = original.body().open()) {
      byte[] body = in.readNBytes(MAX_RETURNED_BYTES + 1);
      return body.length > MAX_RETURNED_BYTES ? null : body;
    } catch (IOException unreadable) {
      return null;
    }
  }

  private static String forPeople(
      Kind kind, String host, @Nullable Instant until, List<Line> lines) {
    StringBuilder text = new StringBuilder("This is the mail system at " + host + ".\r\n\r\n");
    text.append(kind.text).append("\r\n");
    if (until != null) {
      text.append("Attempts go on until ").append(StatusFields.date(until)).append(".\r\n");
    }
    for (Line line : lines) {
      text.append("\r\n<")
          .append(Text.oneLine(line.recipient().address().toString()))
          .append(">")
          .append(byWayOf(line.recipient()))
          .append("\r\n");
      Verdict verdict = line.verdict();
      appendIndented(text, verdict.reason());
      if (!verdict.reason().contains(verdict.replyOrReason())) {
        appendIndented(text, verdict.replyOrReason());
      }
    }
    return text.toString();
  }

  /** The sender may never have heard of an alias's target. */
  private static String byWayOf(Recipient recipient) {
    Address written = recipient.names().get(0);
    return written.equals(recipient.address())
        ? ""
        : " (by way of <" + Text.oneLine(written.toString()) + ">)";
  }

  private static void appendIndented(StringBuilder text, String reason) {
    text.append("    ");
    int bytes = 0;
    for (int letter : Text.oneLine(reason).codePoints().toArray()) {
      bytes += Character.toString(letter).getBytes(UTF_8).length;
      if (bytes > MAX_REASON) {
        text.append("...");
        break;
      }
      text.appendCodePoint(letter);
    }
    text.append("\r\n");
  }

  private static String thread(HeaderBlock original) {
    HeaderBlock.Field id = original.first("Message-ID");
    return id != null && MESSAGE_ID.matcher(id.value()).matches()
        ? "In-Reply-To: " + id.value() + "\r\nReferences: " + id.value() + "\r\n"
        : "";
  }

  private static void writePart(OutputStream out, String boundary, String type, byte[] content)
      throws IOException {
    String head = "\r\n--" + boundary + "\r\nContent-Type: " + type + "\r\n" + encoding(content);
    out.write((head + "\r\n").getBytes(UTF_8));
    out.write(content);
  }

  private static String encoding(byte[]... contents) {
    for (byte[] content : contents) {
      for (byte b : content) {
        if (b < 0) {
          return "Content-Transfer-Encoding: 8bit\r\n";
        }
      }
    }
    return "";
  }
}
