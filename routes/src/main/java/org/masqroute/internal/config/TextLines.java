package org.masqroute.internal.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackInputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;

/**
 * Reads a text file's lines the same way whatever saved it: UTF-8, UTF-16 or UTF-32 with or without
 * a byte-order mark, or Windows-1252; LF, CRLF or CR. No-break spaces become blanks, and characters
 * that an editor does not show are dropped.
 */
final class TextLines {
  private static final int MAX_LINE = 1 << 20;
  private static final String INVISIBLE =
      "\uFEFF\u200B\u2060\u00AD\u001A"
          // Marks of writing direction, which come along when an address is copied from a page.
          + "\u200E\u200F\u202A\u202B\u202C\u202D\u202E\u2066\u2067\u2068\u2069";

  private final Reader reader;
  private final boolean bytewise;
  private final char[] buffer = new char[8192];
  private final StringBuilder line = new StringBuilder();
  private int position;
  private int filled;
  private boolean afterCr;
  private int number;
  private boolean otherCodePage;
  private boolean lineEnded = true;

  TextLines(InputStream in) throws IOException {
    PushbackInputStream stream = new PushbackInputStream(in, 4);
    byte[] head = stream.readNBytes(4);
    stream.unread(head);
    Charset charset = charsetOf(head);
    bytewise = charset.equals(ISO_8859_1);
    reader = new InputStreamReader(stream, charset.newDecoder());
  }

  private static Charset charsetOf(byte[] head) {
    String start = new String(head, ISO_8859_1);
    if (start.equals("\u00FF\u00FE\0\0") || (head.length == 4 && start.endsWith("\0\0\0"))) {
      return Charset.forName("UTF-32LE");
    } else if (head.length == 4 && start.startsWith("\0\0")) {
      return Charset.forName("UTF-32BE");
    } else if (start.startsWith("\u00FF\u00FE") || start.indexOf(0) == 1) {
      return UTF_16LE;
    } else if (start.startsWith("\u00FE\u00FF") || start.indexOf(0) == 0) {
      return UTF_16BE;
    }
    return ISO_8859_1;
  }

  /** The number of the line that was last returned, or that could not be read. */
  int number() {
    return number;
  }

  /** The next line without its end, or null after the last. */
  @Nullable String next() throws IOException {
    number++;
    otherCodePage = false;
    line.setLength(0);
    boolean plain = true;
    while (position < filled || fill()) {
      char c = buffer[position++];
      boolean secondHalf = afterCr && c == '\n';
      afterCr = c == '\r';
      if (secondHalf) {
        continue;
      } else if (c == '\n' || c == '\r') {
        return finish(plain);
      } else if (c == 0) {
        throw new NotText("this is not a text file: it holds a NUL character");
      } else if (line.length() == MAX_LINE) {
        throw new NotText("the line is longer than the limit of 1 MiB");
      }
      plain &= (c >= ' ' && c < 127) || c == '\t';
      line.append(c);
    }
    lineEnded &= line.isEmpty();
    return line.isEmpty() ? null : finish(plain);
  }

  /** False once a last line without a line end has been returned. */
  boolean lastLineEnded() {
    return lineEnded;
  }

  private boolean fill() throws IOException {
    try {
      position = 0;
      filled = reader.read(buffer);
      return filled > 0;
    } catch (CharacterCodingException e) {
      throw new NotText(
          "the file starts as UTF-16 or UTF-32 and does not go on so; save it as UTF-8");
    }
  }

  private String finish(boolean plain) throws NotText {
    if (plain) {
      return line.toString();
    }
    String text = bytewise ? decode(line.toString().getBytes(ISO_8859_1)) : line.toString();
    line.setLength(0);
    // The second form is a byte-order mark that went through Windows-1252 and back.
    for (char c : text.replace("\u00EF\u00BB\u00BF", "").toCharArray()) {
      if (Character.getType(c) == Character.SPACE_SEPARATOR || c == '\f') {
        line.append(' ');
      } else if (INVISIBLE.indexOf(c) < 0) {
        if (c != '\t' && Text.isControl(c)) {
          throw new NotText(String.format("the line holds the control character U+%04X", (int) c));
        }
        line.append(c);
      }
    }
    return line.toString();
  }

  // Line by line, because a file that two editors have touched may hold both encodings.
  private String decode(byte[] bytes) {
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException e) {
      otherCodePage = hasLongRunOutsideAscii(bytes);
      return new String(bytes, Charset.forName("windows-1252"));
    }
  }

  // Western words hardly have four such letters in a row; Cyrillic and Chinese ones always do.
  private static boolean hasLongRunOutsideAscii(byte[] line) {
    int run = 0;
    for (int i = 0; i < line.length && line[i] != '#' && run < 4; i++) {
      run = line[i] < 0 && line[i] != (byte) 0xA0 ? run + 1 : 0;
    }
    return run == 4;
  }

  /** True if the last line was read as Windows-1252, but looks like another code page. */
  boolean looksLikeOtherCodePage() {
    return otherCodePage;
  }

  /** The current line cannot be taken as text. */
  static final class NotText extends IOException {
    private static final long serialVersionUID = 1L;

    NotText(String cause) {
      super(cause);
    }
  }
}
