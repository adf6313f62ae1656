package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.net.IDN;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.AddressList;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.HeaderBlock.Field;
import org.masqroute.internal.mail.Mailbox;
import org.masqroute.internal.mail.Text;

/**
 * Encodes raw 8-bit header fields for a peer without SMTPUTF8, each as its syntax allows. No letter
 * is lost, and fields that are ASCII already stay byte for byte.
 */
final class AsciiHeaders {
  private static final int WIDTH = 76;
  private static final Set<String> ADDRESSES =
      Set.of(
          "from",
          "sender",
          "reply-to",
          "to",
          "cc",
          "bcc",
          "mail-followup-to",
          "mail-reply-to",
          "disposition-notification-to",
          "return-receipt-to",
          "errors-to");
  private static final Set<String> PARAMETERS = Set.of("content-type", "content-disposition");
  private static final Set<String> COMMENTS =
      Set.of(
          "received",
          "date",
          "message-id",
          "in-reply-to",
          "references",
          "mime-version",
          "content-id",
          "content-transfer-encoding",
          "content-language",
          "auto-submitted");

  private AsciiHeaders() {}

  /** The block in ASCII; the very same block if it is. */
  static HeaderBlock of(HeaderBlock headers) {
    byte[] all = headers.toBytes();
    if (!Charsets.hasEightBit(all, 0, all.length)) {
      return headers;
    }
    String charset = MimeValue.of(headers, "Content-Type").parameter("charset");
    List<Field> fields = new ArrayList<>();
    for (Field field : headers.fields()) {
      byte[] raw = field.raw();
      fields.add(Charsets.hasEightBit(raw, 0, raw.length) ? encode(field, charset) : field);
    }
    return headers.withFields(fields);
  }

  private static Field encode(Field field, @Nullable String charset) {
    String line = Charsets.decode(field.raw(), charset).replace("\r", "").replace("\n", "");
    String value = line.substring(line.indexOf(':') + 1).trim();
    String kind = field.name().toLowerCase(Locale.ROOT).replaceFirst("^resent-", "");
    String encoded = value;
    if (ADDRESSES.contains(kind)) {
      encoded = addresses(value);
    } else if (PARAMETERS.contains(kind)) {
      encoded = new MimeValue(value).encoded();
    } else if (COMMENTS.contains(kind)) {
      encoded = HeaderText.comments(value);
    }
    return Field.of(fold(field.name(), HeaderText.unstructured(encoded).trim()).getBytes(US_ASCII));
  }

  private static String addresses(String value) {
    AddressList list = AddressList.parse(value);
    if (list == null) {
      return HeaderText.phrases(value);
    }
    StringBuilder out = new StringBuilder();
    int done = 0;
    for (Mailbox mailbox : list.mailboxes()) {
      String ascii = inAscii(mailbox.address());
      if (ascii != null) {
        out.append(HeaderText.phrases(value.substring(done, mailbox.addressStart())));
        out.append(ascii);
        done = mailbox.addressEnd();
      } else {
        // RFC 6857 3.1.8: such an address has no ASCII form, and becomes the name of an empty
        // group. Groups do not nest, so beside others it becomes a comment.
        out.append(HeaderText.phrases(value.substring(done, mailbox.start())));
        String words = HeaderText.encode(value.substring(mailbox.start(), mailbox.end()));
        out.append(list.hasGroups() ? "(" + words + ")" : words + " :;");
        done = mailbox.end();
      }
    }
    out.append(HeaderText.phrases(value.substring(done)));
    return out.toString();
  }

  private static @Nullable String inAscii(Address address) {
    if (!Text.isAscii(address.local())) {
      return null;
    }
    try {
      String domain = address.domain();
      return new Address(
              address.local(),
              Text.isAscii(domain) ? domain : IDN.toASCII(domain, IDN.USE_STD3_ASCII_RULES))
          .toString();
    } catch (IllegalArgumentException noHostName) {
      return null;
    }
  }

  private static String fold(String name, String value) {
    StringBuilder out = new StringBuilder(name).append(": ");
    int lineStart = 0;
    for (int from = 0; from < value.length(); ) {
      int to = from;
      while (to < value.length() && HeaderText.isBlank(value.charAt(to))) {
        to++;
      }
      while (to < value.length() && !HeaderText.isBlank(value.charAt(to))) {
        to++;
      }
      if (from > 0 && out.length() - lineStart + to - from > WIDTH) {
        lineStart = out.append("\r\n").length();
      }
      out.append(value, from, to);
      from = to;
    }
    return out.append("\r\n").toString();
  }
}
