package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.net.IDN;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.AddressList;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.HeaderBlock.Field;
import org.masqroute.internal.mail.Mailbox;
import org.masqroute.internal.mail.Text;

/**
 * Encodes raw 8-bit header fields, each as its syntax allows. No letter is lost, and fields that
 * are ASCII already stay byte for byte.
 */
public final class AsciiHeaders {
  private static final int WIDTH = 76;

  private AsciiHeaders() {}

  /** The block in ASCII, for a peer without SMTPUTF8; the very same block if it is. */
  static HeaderBlock of(HeaderBlock headers) {
    return encode(headers, false);
  }

  /**
   * The block with only those fields encoded that are not UTF-8, which is all that SMTPUTF8 allows.
   */
  public static HeaderBlock exceptUtf8(HeaderBlock headers) {
    return encode(headers, true);
  }

  /** Whether a field has letters outside ASCII in UTF-8. */
  public static boolean hasUtf8(HeaderBlock headers) {
    return headers.fields().stream().anyMatch(field -> Charsets.isUtf8Text(field.raw()));
  }

  private static HeaderBlock encode(HeaderBlock headers, boolean keepsUtf8) {
    byte[] all = headers.toBytes();
    if (!Charsets.hasEightBit(all, 0, all.length) || (keepsUtf8 && Charsets.isUtf8Text(all))) {
      return headers;
    }
    String charset = MimeValue.of(headers, "Content-Type").parameter("charset");
    List<Field> fields = new ArrayList<>();
    for (Field field : headers.fields()) {
      byte[] raw = field.raw();
      boolean stays =
          !Charsets.hasEightBit(raw, 0, raw.length) || (keepsUtf8 && Charsets.isUtf8Text(raw));
      fields.add(stays ? field : encode(field, charset));
    }
    return headers.withFields(fields);
  }

  private static Field encode(Field field, @Nullable String charset) {
    String line = Charsets.decode(field.raw(), charset).replace("\r", "").replace("\n", "");
    String value = line.substring(line.indexOf(':') + 1).trim();
    String encoded =
        switch (FieldSyntax.of(field.name())) {
          case ADDRESSES -> addresses(value);
          case PARAMETERS -> new MimeValue(value).encoded();
          case COMMENTS -> HeaderText.comments(value);
          case TEXT -> value;
        };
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
