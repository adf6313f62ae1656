package org.masqroute.internal.james;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import javax.mail.MessagingException;
import javax.mail.internet.MimeMessage;
import org.apache.james.lifecycle.api.Disposable;
import org.apache.james.server.core.MimeMessageInputStream;
import org.apache.james.server.core.MimeMessageSource;
import org.apache.james.server.core.MimeMessageWrapper;
import org.jspecify.annotations.Nullable;

/**
 * A message that stays the bytes it was made from until a mailet changes it. James's own wrapper
 * turns 8-bit header bytes into question marks whenever it is written or copied.
 */
public class RawMessage extends MimeMessageWrapper {
  /** A message up to this size is kept in memory, and stored in one write with its envelope. */
  public static final int SMALL = 100 * 1024;

  @FunctionalInterface
  public interface Bytes {
    InputStream open() throws IOException;
  }

  private final @Nullable Path file;

  /**
   * @param file holds exactly these bytes and never changes, if there is such a file
   * @param release runs when James disposes of the message, perhaps more than once
   */
  public RawMessage(Bytes bytes, long size, @Nullable Path file, Runnable release) {
    super(new Source(bytes, size, release));
    this.file = file;
  }

  public static RawMessage of(byte[] bytes, int offset, int length) {
    return new RawMessage(
        () -> new ByteArrayInputStream(bytes, offset, length), length, null, () -> {});
  }

  public static RawMessage of(Path file, long size, Runnable release) {
    return new RawMessage(() -> read(file), size, file, release);
  }

  /** Unlike a channel, this stream is not closed by an interrupt. */
  public static InputStream read(Path file) throws IOException {
    return new BufferedInputStream(new FileInputStream(file.toFile()), 32 * 1024);
  }

  /** The bytes of any message, exact where it has not been changed. */
  public static InputStream open(MimeMessage message) throws IOException {
    try {
      return new MimeMessageInputStream(message);
    } catch (MessagingException e) {
      throw new IOException("cannot read the message: " + e.getMessage(), e);
    }
  }

  /** A file that can stand for the message, so that it need not be copied. */
  public static @Nullable Path fileOf(MimeMessage message) {
    return message instanceof RawMessage raw && !raw.isModified() ? raw.file : null;
  }

  @Override
  public InputStream getMessageInputStream() throws MessagingException {
    if (isModified()) {
      return super.getMessageInputStream();
    }
    try {
      return source.getInputStream();
    } catch (IOException e) {
      throw new MessagingException("cannot read the message: " + e.getMessage(), e);
    }
  }

  @Override
  public void writeTo(OutputStream out) throws IOException, MessagingException {
    if (isModified()) {
      super.writeTo(out);
      return;
    }
    try (InputStream in = source.getInputStream()) {
      in.transferTo(out);
    }
  }

  private record Source(Bytes bytes, long size, Runnable release)
      implements MimeMessageSource, Disposable {
    @Override
    public String getSourceId() {
      return "masqroute";
    }

    @Override
    public InputStream getInputStream() throws IOException {
      return bytes.open();
    }

    @Override
    public long getMessageSize() {
      return size;
    }

    @Override
    public void dispose() {
      release.run();
    }
  }
}
