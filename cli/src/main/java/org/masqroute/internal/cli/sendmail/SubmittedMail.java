package org.masqroute.internal.cli.sendmail;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.masqroute.internal.cli.common.Arguments;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.AddressList;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.LoopMarks;
import org.masqroute.internal.mail.Mailbox;
import org.masqroute.internal.mail.SubmissionHeaders;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.transport.Message;

/** What {@code sendmail} makes of a program's mail: its envelope, and the headers it lacks. */
record SubmittedMail(Message message, String hostName) {
  private static final List<String> RECIPIENTS = List.of("to", "cc", "bcc");
  private static final List<String> RESENT = List.of("resent-to", "resent-cc", "resent-bcc");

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
      List<String> names = RECIPIENTS;
      for (String name : RESENT) {
        names = headers.first(name) == null ? names : RESENT;
      }
      for (HeaderBlock.Field field : headers.fields()) {
        if (names.contains(field.name().toLowerCase(Locale.ROOT))) {
          lists.add(field.value().replace('\t', ' '));
        }
      }
    }
    Map<Address, Address> recipients = new LinkedHashMap<>();
    for (String list : lists) {
      for (String item : AddressList.parse(list) == null ? items(list) : List.of(list)) {
        try {
          for (Address address : addresses(item)) {
            recipients.putIfAbsent(Arguments.mailbox(address), address);
          }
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
    if (!Text.oneLine(text).equals(text)) {
      throw new IllegalArgumentException(
          Text.quoted(text) + " is not an address: it holds a control character");
    }
    AddressList list = AddressList.parse(text);
    List<Address> addresses = new ArrayList<>();
    if (list == null) {
      addresses.add(Arguments.address(text, hostName));
    } else {
      for (Mailbox mailbox : list.mailboxes()) {
        addresses.add(Arguments.address(mailbox.address().toString(), hostName));
      }
    }
    addresses.removeAll(List.of(Address.NULL));
    return addresses;
  }

  /** The message without Bcc, and with the headers that receivers insist on. */
  Message completed(Address sender, String fullName) {
    HeaderBlock headers = message.headers().without("Bcc").without("Resent-Bcc");
    headers = LoopMarks.inherit(headers, System.getenv(LoopMarks.VARIABLE));
    return message.withHeaders(
        SubmissionHeaders.complete(headers, sender, fullName, hostName).headers());
  }
}
