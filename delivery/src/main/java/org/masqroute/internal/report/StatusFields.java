package org.masqroute.internal.report;

import java.net.IDN;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.transport.Origin;
import org.masqroute.internal.transport.Verdict;

/** The {@code message/delivery-status} part of a report: ASCII, and each field on one line. */
final class StatusFields {
  private static final DateTimeFormatter DATE =
      DateTimeFormatter.ofPattern("EEE, d MMM yyyy HH:mm:ss Z", Locale.US);
  private static final Pattern STATUS = Pattern.compile("[245]\\.\\d{1,3}\\.\\d{1,3}");
  private static final Pattern HOST_AND_PORT =
      Pattern.compile("([A-Za-z0-9._-]++|\\[[0-9A-Fa-f:.]++])(?:\\[[^]]*+])?:\\d++");
  private static final int MAX_VALUE = 950;

  private final StringBuilder text = new StringBuilder();

  private StatusFields() {}

  static String of(
      Report.Kind kind,
      String host,
      Origin origin,
      Instant arrival,
      @Nullable Instant retryUntil,
      List<Report.Line> lines) {
    StatusFields fields = new StatusFields();
    fields.add("Original-Envelope-Id", origin.envelopeId());
    fields.add("Reporting-MTA", "dns; " + host);
    fields.add("Arrival-Date", date(arrival));
    fields.add("X-Masqroute-Id", origin.id());
    for (Report.Line line : lines) {
      fields.text.append("\r\n");
      fields.addRecipient(kind, line);
      fields.add("Will-Retry-Until", retryUntil == null ? null : date(retryUntil));
    }
    return fields.text.toString();
  }

  static String date(Instant time) {
    return DATE.format(time.atZone(ZoneId.systemDefault()));
  }

  static String hostName(String name) {
    try {
      return IDN.toASCII(Text.oneLine(name));
    } catch (IllegalArgumentException noHostName) {
      return Text.oneLine(name);
    }
  }

  private void addRecipient(Report.Kind kind, Report.Line line) {
    Verdict verdict = line.verdict();
    String original = line.recipient().originalAddress();
    add(
        "Original-Recipient",
        original.isEmpty() ? null : line.recipient().originalType() + "; " + original);
    add("Final-Recipient", typed(line.recipient().address().toString()));
    add("Action", kind.name().toLowerCase(Locale.ROOT));
    add(
        "Status",
        STATUS.matcher(verdict.status()).matches() ? verdict.status() : plainStatus(kind));
    Matcher relay = HOST_AND_PORT.matcher(String.valueOf(verdict.relay()));
    add("Remote-MTA", relay.matches() ? "dns; " + relay.group(1) : null);
    add(
        "Diagnostic-Code",
        (verdict.reply() == null ? "X-Masqroute; " : "smtp; ") + verdict.replyOrReason());
  }

  private static String plainStatus(Report.Kind kind) {
    return switch (kind) {
      case FAILED -> "5.0.0";
      case DELAYED -> "4.0.0";
      case RELAYED, DELIVERED -> "2.0.0";
    };
  }

  private static String typed(String address) {
    return (Text.isAscii(address) ? "rfc822; " : "utf-8; ") + address;
  }

  /** Letters outside ASCII get the escapes that RFC 6533 gives addresses. */
  private void add(String name, @Nullable String value) {
    if (value == null) {
      return;
    }
    int limit = text.append(name).append(": ").length() + MAX_VALUE;
    for (int letter : Text.oneLine(value).codePoints().limit(MAX_VALUE).toArray()) {
      if (text.length() < limit) {
        text.append(letter < 128 ? Character.toString(letter) : "\\x{%X}".formatted(letter));
      }
    }
    text.append("\r\n");
  }
}
