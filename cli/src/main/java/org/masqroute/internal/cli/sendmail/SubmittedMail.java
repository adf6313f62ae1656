package org.masqroute.internal.cli.sendmail;

import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import org.masqroute.internal.cli.common.Arguments;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.AddressList;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.transport.Message;

/** What {@code sendmail} makes of a program's mail: its envelope, and the headers it lacks. */
record SubmittedMail(Message message, String hostName) {
  private static final List<String> RECIPIENTS = List.of("To", "Cc", "Bcc");
  private static final List<String> RESENT = List.of("Resent-To", "Resent-Cc", "Resent-Bcc");

  /** Reads an address, with or without a name. */
  Address sender(String text) {
    List<Address> addresses = addresses(text);
    if (addresses.size() > 1) {
      throw new IllegalArgumentException(Text.quoted(text) + " is more than one address");
    }
    return addresses.isEmpty() ? Address.NULL : addresses.get(0);
  }

  /** Each recipient once. What is no address adds a line to {@code refused}. */
  List<Address> recipients(List<String> given, boolean fromHeaders, List<String> refused) {
    List<String> lists = new ArrayList<>(given);
    if (fromHeaders) {
      HeaderBlock headers = message.headers();
      // A mail that is being sent on must not go to its first recipients again.
      List<String> names =
          RESENT.stream().anyMatch(name -> headers.first(name) != null) ? RESENT : RECIPIENTS;
      headers.fields().stream()
          .filter(field -> names.stream().anyMatch(field::is))
          .forEach(field -> lists.add(field.value().replace('\t', ' ')));
    }
    Map<Address, Address> recipients = new LinkedHashMap<>();
    for (String list : lists) {
      for (String item : AddressList.parse(list) == null ? items(list) : List.of(list)) {
        try {
          addresses(item)
              .forEach(address -> recipients.putIfAbsent(Arguments.mailbox(address), address));
        } catch (IllegalArgumentException e) {
          refused.add(String.valueOf(e.getMessage()));
        }
      }
    }
    return List.copyOf(recipients.values());
  }

  /**
   * Splits a list that does not parse, so that one odd item fails alone. Only where no comma can be
   * part of a name: half a name would be taken for a local user.
   */
  private static List<String> items(String list) {
    List<String> items = List.of(list.split(",", -1));
    boolean safe =
        items.stream().allMatch(item -> item.contains("@") || item.strip().contains(" "))
            && !list.contains("\"")
            && !list.contains("(");
    return safe ? items : List.of(list);
  }

  private List<Address> addresses(String text) {
    if (text.chars().anyMatch(Text::isControl)) {
      throw new IllegalArgumentException(
          Text.quoted(text) + " is not an address: it holds a control character");
    }
    AddressList list = AddressList.parse(text);
    List<String> bare =
        list == null
            ? List.of(text)
            : list.mailboxes().stream().map(mailbox -> mailbox.address().toString()).toList();
    return bare.stream()
        .map(one -> Arguments.address(one, hostName))
        .filter(address -> !address.isNull())
        .toList();
  }

  /** The message without Bcc, and with the headers that receivers insist on. */
  Message completed(Address sender, String fullName) {
    HeaderBlock headers = message.headers().without("Bcc").without("Resent-Bcc");
    if (headers.first("Message-ID") == null) {
      headers = headers.prepend("Message-ID", "<" + UUID.randomUUID() + "@" + hostName + ">");
    }
    if (headers.first("Date") == null) {
      DateTimeFormatter format =
          DateTimeFormatter.ofPattern("EEE, d MMM yyyy HH:mm:ss Z", Locale.US);
      headers = headers.prepend("Date", format.format(ZonedDateTime.now(ZoneId.systemDefault())));
    }
    if (headers.first("From") == null) {
      String address = sender.isNull() ? "MAILER-DAEMON@" + hostName : sender.inHeader();
      headers =
          headers.prepend(
              "From", fullName.isBlank() ? address : phrase(fullName) + " <" + address + ">");
    }
    return message.withHeaders(headers);
  }

  private static String phrase(String fullName) {
    String name = Text.oneLine(fullName).strip();
    return name.matches("[\\p{L}\\p{N} '_-]+")
        ? name
        : '"' + name.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
  }
}
