package org.masqroute.internal.mail;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TimeZone;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Completes the headers of a mail that a program or device hands in, as RFC 6409 section 8 allows:
 * it adds a missing From, Date and Message-ID, and gives addresses without a domain the host's
 * name. A signed mail stays as it is, since any of this could break its signature.
 *
 * @param changed the names of the fields that were added or altered
 */
public record SubmissionHeaders(HeaderBlock headers, List<String> changed) {
  private static final List<String> SIGNATURES =
      List.of("DKIM-Signature", "DomainKey-Signature", "ARC-Message-Signature");
  private static final Set<String> AUTHORS =
      Set.of("from", "sender", "reply-to", "resent-from", "resent-sender");
  private static final Set<String> RECIPIENTS = Set.of("to", "cc", "resent-to", "resent-cc");
  private static final String DAYS = "MonTueWedThuFriSatSun";
  private static final String MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec";

  /**
   * @param fullName the display name of a From field that is added; may be empty
   * @param hostName empty where it is not known yet; only Date and From are added then
   */
  public static SubmissionHeaders complete(
      HeaderBlock original, Address sender, String fullName, String hostName) {
    for (String signature : SIGNATURES) {
      if (original.first(signature) != null) {
        return new SubmissionHeaders(original, List.of());
      }
    }
    List<String> changed = new ArrayList<>();
    HeaderBlock headers = hostName.isEmpty() ? original : qualify(original, hostName, changed);
    if (!hostName.isEmpty() && lacks(headers, "Message-ID")) {
      headers = add(headers, "Message-ID", "<" + uniqueWord() + "@" + hostName + ">", changed);
    }
    if (lacks(headers, "Date")) {
      headers = add(headers, "Date", currentDate(), changed);
    }
    if (lacks(headers, "From")) {
      String address =
          (sender.isNull() ? new Address("MAILER-DAEMON", hostName) : sender).inHeader();
      String from = fullName.isBlank() ? address : phrase(fullName) + " <" + address + ">";
      headers = add(headers, "From", from, changed);
    }
    return new SubmissionHeaders(headers, changed);
  }

  /** The time as RFC 5322 writes it. DateTimeFormatter would slow each sendmail call down. */
  public static String currentDate() {
    long millis = System.currentTimeMillis();
    int offset = TimeZone.getDefault().getOffset(millis) / 60_000;
    LocalDateTime now =
        LocalDateTime.ofEpochSecond(millis / 1000 + offset * 60L, 0, ZoneOffset.UTC);
    int day = 3 * now.getDayOfWeek().ordinal();
    int month = 3 * now.getMonth().ordinal();
    return (DAYS.substring(day, day + 3) + ", " + now.getDayOfMonth() + " ")
        + (MONTHS.substring(month, month + 3) + " " + now.getYear() + " ")
        + (two(now.getHour()) + ":" + two(now.getMinute()) + ":" + two(now.getSecond()))
        + ((offset < 0 ? " -" : " +") + two(Math.abs(offset) / 60) + two(Math.abs(offset) % 60));
  }

  private static String two(int number) {
    return number < 10 ? "0" + number : Integer.toString(number);
  }

  private static String uniqueWord() {
    return Long.toString(System.currentTimeMillis(), Character.MAX_RADIX)
        + "."
        + Long.toUnsignedString(ThreadLocalRandom.current().nextLong(), Character.MAX_RADIX);
  }

  /** Devices send these fields empty when nobody has filled in their settings. */
  private static boolean lacks(HeaderBlock headers, String name) {
    for (HeaderBlock.Field field : headers.fields()) {
      if (field.is(name) && !field.value().isEmpty() && !field.value().equals("<>")) {
        return false;
      }
    }
    return true;
  }

  private static HeaderBlock add(
      HeaderBlock headers, String name, String value, List<String> changed) {
    changed.add(name);
    return headers.without(name).prepend(name, value);
  }

  private static HeaderBlock qualify(HeaderBlock headers, String hostName, List<String> changed) {
    List<HeaderBlock.Field> fields = new ArrayList<>(headers.fields());
    for (int i = 0; i < fields.size(); i++) {
      HeaderBlock.Field field = fields.get(i);
      String name = field.name().toLowerCase(Locale.ROOT);
      if (AUTHORS.contains(name) || RECIPIENTS.contains(name)) {
        // Latin-1 keeps every byte, whatever the field's real charset.
        String text = new String(field.raw(), ISO_8859_1);
        int start = text.indexOf(':') + 1;
        String list = qualify(text.substring(start), hostName, AUTHORS.contains(name));
        if (start + list.length() != text.length()) {
          fields.set(
              i, HeaderBlock.Field.of((text.substring(0, start) + list).getBytes(ISO_8859_1)));
          if (!changed.contains(field.name())) {
            changed.add(field.name());
          }
        }
      }
    }
    return changed.isEmpty() ? headers : headers.withFields(fields);
  }

  private static String qualify(String text, String hostName, boolean author) {
    AddressList list = AddressList.parse(text);
    if (list == null) {
      return text;
    }
    // In "From: Scanner, Lobby <scan@box.lan>" the first word is half a name, and no address.
    int nameEnd = 0;
    for (Mailbox mailbox : list.mailboxes()) {
      nameEnd = author && mailbox.angled() ? mailbox.start() : nameEnd;
    }
    StringBuilder result = new StringBuilder();
    int copied = 0;
    for (Mailbox mailbox : list.mailboxes()) {
      Address address = mailbox.address();
      if (address.domain().isEmpty()
          && !address.isNull()
          && (mailbox.angled() || (mailbox.start() >= nameEnd && !isName(address.local())))) {
        result.append(text, copied, mailbox.addressEnd()).append('@');
        result.append(new String(hostName.getBytes(UTF_8), ISO_8859_1));
        copied = mailbox.addressEnd();
      }
    }
    return result.append(text, copied, text.length()).toString();
  }

  /** An encoded word or a quoted phrase that stands alone is a name without any address. */
  private static boolean isName(String word) {
    return word.startsWith("=?") || word.contains(" ");
  }

  private static String phrase(String fullName) {
    String name = Text.withoutControls(fullName).strip();
    for (char c : name.toCharArray()) {
      if (!Character.isLetterOrDigit(c) && " '_-".indexOf(c) < 0) {
        return '"' + name.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
      }
    }
    return name;
  }
}
