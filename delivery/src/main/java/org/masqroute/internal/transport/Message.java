package org.masqroute.internal.transport;

import java.io.IOException;
import java.io.InputStream;
import org.masqroute.internal.mail.HeaderBlock;

/** A header block in memory and a body that is streamed, as often as needed. */
public record Message(HeaderBlock headers, Bytes body) {
  /** Bytes that can be read again from the start, with the line ends they came with. */
  @FunctionalInterface
  public interface Bytes {
    InputStream open() throws IOException;
  }

  /** Reads the header block of a whole message now, and leaves its body where it is. */
  public static Message of(Bytes whole) throws IOException {
    HeaderBlock headers;
    try (InputStream in = whole.open()) {
      headers = HeaderBlock.read(in);
    }
    long bodyStart = headers.bodyOffset();
    return new Message(
        headers,
        () -> {
          InputStream in = whole.open();
          try {
            in.skipNBytes(bodyStart);
            return in;
          } catch (IOException e) {
            in.close();
            throw e;
          }
        });
  }

  public Message withHeaders(HeaderBlock others) {
    return new Message(others, body);
  }
}
