package org.masqroute.internal.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/** Guesses the charset of raw bytes, and decodes them so that no byte is lost. */
final class Charsets {
  private Charsets() {}

  static boolean hasEightBit(byte[] bytes, int offset, int length) {
    int all = 0;
    for (int i = offset; i < offset + length; i++) {
      all |= bytes[i];
    }
    return all < 0;
  }

  /** Whether the bytes are UTF-8 and not just ASCII. */
  static boolean isUtf8Text(byte[] bytes) {
    return hasEightBit(bytes, 0, bytes.length) && strictly(bytes, UTF_8.name()) != null;
  }

  /** Reads a raw header as UTF-8, or else in the charset of its body, or else as Western text. */
  static String decode(byte[] bytes, @Nullable String bodyCharset) {
    for (String charset : new String[] {UTF_8.name(), bodyCharset, "windows-1252"}) {
      String text = charset == null ? null : strictly(bytes, charset);
      if (text != null) {
        return text;
      }
    }
    return new String(bytes, ISO_8859_1);
  }

  private static @Nullable String strictly(byte[] bytes, String name) {
    try {
      Charset charset = Charset.forName(name);
      // UTF-16 or EBCDIC would read anything, and could make line breaks out of letters.
      return new String(new byte[] {'a', ':'}, charset).equals("a:")
          ? charset.newDecoder().decode(ByteBuffer.wrap(bytes)).toString()
          : null;
    } catch (CharacterCodingException | IllegalArgumentException notThisCharset) {
      return null;
    }
  }
}
