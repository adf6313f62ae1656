package org.masqroute.internal.cli.common;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.transport.Message;

/**
 * A mail from standard input, read to its end so that every route can read it again. A large one
 * goes to a private file that has no name, and so cannot be left behind.
 */
public final class MailInput implements Closeable {
  private static final int MAX_IN_MEMORY = 1 << 20;

  // An editor's byte-order mark, and an mbox's From line. Either would turn the headers into body.
  private static final Pattern PREFIX =
      Pattern.compile("(?:\u00ef\u00bb\u00bf)?(?:From (?![ \t]*+:)[^\r\n]*+(?:\r\n|\r|\n))?");
  private static final int MAX_PREFIX = 4096;

  private final byte[] start;
  private final int skipped;
  private final @Nullable FileChannel rest;

  private MailInput(byte[] start, @Nullable FileChannel rest) {
    this.start = start;
    this.rest = rest;
    Matcher prefix =
        PREFIX.matcher(new String(start, 0, Math.min(start.length, MAX_PREFIX), ISO_8859_1));
    this.skipped = prefix.lookingAt() ? prefix.end() : 0;
  }

  public static MailInput read(InputStream in) throws IOException {
    byte[] start = in.readNBytes(MAX_IN_MEMORY);
    if (start.length < MAX_IN_MEMORY) {
      return new MailInput(start, null);
    }
    FileChannel rest =
        FileChannel.open(Files.createTempFile("masqroute-", ".eml"), READ, WRITE, DELETE_ON_CLOSE);
    try {
      in.transferTo(Channels.newOutputStream(rest));
      return new MailInput(start, rest);
    } catch (IOException e) {
      rest.close();
      throw new IOException("cannot keep the message in a temporary file: " + e.getMessage(), e);
    }
  }

  public Message message() throws IOException {
    return Message.of(this::open);
  }

  private InputStream open() {
    InputStream first = new ByteArrayInputStream(start, skipped, start.length - skipped);
    return rest == null ? first : new SequenceInputStream(first, new FileReading(rest));
  }

  @Override
  public void close() throws IOException {
    if (rest != null) {
      rest.close();
    }
  }

  /** Has its own position, so that several can read the file at once. */
  private static final class FileReading extends InputStream {
    private final FileChannel file;
    private long position;

    FileReading(FileChannel file) {
      this.file = file;
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] bytes, int offset, int length) throws IOException {
      int count = file.read(ByteBuffer.wrap(bytes, offset, length), position);
      position += Math.max(count, 0);
      return count;
    }
  }
}
