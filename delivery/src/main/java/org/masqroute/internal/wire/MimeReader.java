package org.masqroute.internal.wire;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.HeaderBlock;

/**
 * Reads a MIME body in order, and stops at every boundary of the multiparts it is in, so that a
 * part without its closing boundary ends with its parent. It stands beside mime4j, whose stream
 * does not give back the boundary lines and blanks that must go out unchanged.
 */
final class MimeReader {
  private static final Pattern FIELD = Pattern.compile("[!-9;-~]++[ \t]*+:");

  private final Lines lines;
  private final Deque<String> boundaries = new ArrayDeque<>();
  private boolean more;
  private @Nullable String delimiter;

  MimeReader(InputStream in) throws IOException {
    lines = new Lines(in);
    advance();
  }

  /** The line or piece that is next to be used. */
  Lines line() {
    return lines;
  }

  void advance() throws IOException {
    more = lines.next();
    delimiter = more && lines.startsWith("--") && lines.endsLine() ? lines.text().trim() : null;
  }

  void enter(String boundary) {
    boundaries.push("--" + boundary);
  }

  void leave() {
    boundaries.pop();
  }

  boolean atEnd() {
    return !more;
  }

  /** Whether the current line belongs to the current part. */
  boolean atContent() {
    String text = delimiter;
    return more
        && (text == null
            || boundaries.stream()
                .noneMatch(open -> text.equals(open) || text.equals(open + "--")));
  }

  /** Whether the current line opens a part of the innermost multipart. */
  boolean atNextPart() {
    return boundaries.element().equals(delimiter);
  }

  /** Whether the current line closes the innermost multipart. */
  boolean atClose() {
    return (boundaries.element() + "--").equals(delimiter);
  }

  /** Reads the headers of a part, and the empty line after them if there is one. */
  HeaderBlock readHeaders() throws IOException {
    ByteArrayOutputStream raw = new ByteArrayOutputStream();
    while (atContent() && (!lines.startsLine() || isHeaderLine(raw.size() > 0))) {
      boolean separator = lines.startsLine() && lines.length() == 0;
      lines.writeTo(raw, Lines.End.CRLF);
      advance();
      if (raw.size() > HeaderBlock.MAX_BYTES) {
        throw new HeaderBlock.TooLarge();
      }
      if (separator) {
        break;
      }
    }
    HeaderBlock headers = HeaderBlock.read(new ByteArrayInputStream(raw.toByteArray()));
    if (headers.bodyOffset() != raw.size()) {
      throw new HeaderBlock.TooLarge(); // A name so long that the reader took it for text.
    }
    return headers;
  }

  private boolean isHeaderLine(boolean mayContinue) {
    return lines.length() == 0
        || (mayContinue && HeaderText.isBlank((char) lines.bytes()[0]))
        || FIELD.matcher(lines.text()).lookingAt();
  }
}
