package org.masqroute.internal.mail;

/** Makes text from a mail, a peer or a file safe to show. */
public final class Text {
  private Text() {}

  /** The text with line breaks and tabs as blanks, and other control characters as {@code ?}. */
  public static String oneLine(String text) {
    char[] chars = text.toCharArray();
    for (int i = 0; i < chars.length; i++) {
      if (isControl(chars[i])) {
        chars[i] = Character.isWhitespace(chars[i]) ? ' ' : '?';
      }
    }
    return new String(chars);
  }

  /** True for characters that break a line or steer a terminal. */
  public static boolean isControl(int c) {
    return Character.isISOControl(c) || c == 0x2028 || c == 0x2029;
  }

  public static boolean isAscii(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) > 127) {
        return false;
      }
    }
    return true;
  }

  /** The text in quotes for a message: on one line, and cut short if it is long. */
  public static String quoted(String text) {
    return '"' + oneLine(text.length() > 100 ? text.substring(0, 97) + "..." : text) + '"';
  }
}
