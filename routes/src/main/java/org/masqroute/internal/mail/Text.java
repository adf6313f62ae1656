package org.masqroute.internal.mail;

/** Makes text from a mail, a peer or a file safe to show. */
public final class Text {
  private Text() {}

  /**
   * The text as it can be shown on one line. Beyond what {@link #withoutControls} does, characters
   * that cannot be seen or that turn the text around are written as Java would escape them.
   */
  public static String oneLine(String text) {
    String line = withoutControls(text);
    if (isAscii(line)) {
      return line;
    }
    StringBuilder shown = new StringBuilder();
    for (int letter : line.codePoints().toArray()) {
      // The two joiners are part of the spelling of several scripts.
      boolean hidden =
          Character.getType(letter) == Character.FORMAT && letter != 0x200c && letter != 0x200d;
      for (char c : Character.toChars(letter)) {
        shown.append(hidden ? "\\u%04X".formatted((int) c) : c);
      }
    }
    return shown.toString();
  }

  /** The text with line breaks and tabs as blanks, and other control characters as {@code ?}. */
  public static String withoutControls(String text) {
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
