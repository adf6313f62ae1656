package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.Text;

/** The value of a MIME header: one word, then parameters. Any text can be read as one. */
final class MimeValue {
  private static final int SECTION_LENGTH = 48;
  private static final int MAX_PLAIN_LENGTH = 990;

  private final List<String> items = new ArrayList<>();

  MimeValue(String value) {
    StringBuilder item = new StringBuilder();
    for (int i = 0; i < value.length(); ) {
      int end = HeaderText.endOfToken(value, i);
      char c = value.charAt(i);
      if (c == ';') {
        items.add(item.toString().strip());
        item.setLength(0);
      } else if (c != '(' || followsText(item)) {
        item.append(value, i, end);
      }
      i = end;
    }
    items.add(item.toString().strip());
  }

  // In name=report(1).pdf the brackets are meant as text, whatever the RFC says.
  private boolean followsText(StringBuilder item) {
    return !items.isEmpty()
        && !item.isEmpty()
        && " \t\"".indexOf(item.charAt(item.length() - 1)) < 0;
  }

  /** The value of the first header of that name; an empty one if there is none. */
  static MimeValue of(HeaderBlock headers, String name) {
    HeaderBlock.Field field = headers.first(name);
    return new MimeValue(field == null ? "" : field.value());
  }

  /** The type, disposition or encoding, in lower case. */
  String word() {
    return items.get(0).toLowerCase(Locale.ROOT);
  }

  @Nullable String parameter(String name) {
    for (String item : items.subList(1, items.size())) {
      int equals = item.indexOf('=');
      if (equals > 0 && item.substring(0, equals).strip().equalsIgnoreCase(name)) {
        return Address.unquote(item.substring(equals + 1).strip());
      }
    }
    return null;
  }

  /**
   * The value with its non-ASCII and overlong parameters in the form of RFC 2231, and without
   * comments.
   */
  String encoded() {
    List<String> encoded = new ArrayList<>();
    for (String item : items) {
      int equals = item.indexOf('=');
      boolean tooLong =
          item.length() > MAX_PLAIN_LENGTH && equals > 0 && item.lastIndexOf('*', equals) < 0;
      if ((Text.isAscii(item) && !tooLong) || equals <= 0) {
        encoded.add(item);
        continue;
      }
      String name = item.substring(0, equals).strip();
      String text = Address.unquote(item.substring(equals + 1).strip());
      if (name.endsWith("*")) {
        encoded.add(name + "=" + escape(text, "%'"));
      } else if (name.contains("*")) {
        encoded.add(name + "*=" + (name.endsWith("*0") ? "UTF-8''" : "") + escape(text, ""));
      } else {
        addSections(encoded, name, text);
      }
    }
    return String.join("; ", encoded).strip();
  }

  private static void addSections(List<String> encoded, String name, String text) {
    List<String> sections = new ArrayList<>();
    StringBuilder section = new StringBuilder("UTF-8''");
    for (int letter : text.codePoints().toArray()) {
      if (section.length() >= SECTION_LENGTH) {
        sections.add(section.toString());
        section.setLength(0);
      }
      section.append(escape(Character.toString(letter), ""));
    }
    sections.add(section.toString());
    for (int i = 0; i < sections.size(); i++) {
      encoded.add(name + (sections.size() == 1 ? "" : "*" + i) + "*=" + sections.get(i));
    }
  }

  private static String escape(String text, String alsoKept) {
    StringBuilder escaped = new StringBuilder();
    for (byte b : text.getBytes(UTF_8)) {
      if (b > 0 && (Character.isLetterOrDigit(b) || ("-._" + alsoKept).indexOf(b) >= 0)) {
        escaped.append((char) b);
      } else {
        escaped.append('%').append(HexFormat.of().withUpperCase().toHexDigits(b));
      }
    }
    return escaped.toString();
  }
}
