package org.masqroute.internal.server.spool;

import java.io.Closeable;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Arrays;
import org.apache.james.server.core.MimeMessageWrapper;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RawMessage;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A message on its way in: in memory while it is small, then in a file that the queue can adopt
 * without copying. Not thread-safe.
 */
public final class MessageBuffer implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(MessageBuffer.class);

  private final TempFolder scratch;
  private byte[] memory = new byte[8192];
  private int used;
  private long size;
  private @Nullable Path file;
  private @Nullable OutputStream spill;

  public MessageBuffer(TempFolder scratch) {
    this.scratch = scratch;
  }

  public void write(byte[] bytes, int offset, int length) throws IOException {
    if (used + length > RawMessage.SMALL) {
      drain().write(bytes, offset, length);
    } else {
      if (used + length > memory.length) {
        memory = Arrays.copyOf(memory, Math.max(used + length, memory.length * 2));
      }
      System.arraycopy(bytes, offset, memory, used, length);
      used += length;
    }
    size += length;
  }

  public long size() {
    return size;
  }

  /** Ends the writing. The result can be read until this buffer is closed. */
  public MimeMessageWrapper finish() throws IOException {
    Path spilled = file;
    if (spilled == null) {
      return RawMessage.of(memory, 0, used);
    }
    drain().close();
    return RawMessage.of(spilled, size, () -> {});
  }

  private OutputStream drain() throws IOException {
    if (spill == null) {
      file = scratch.newName();
      spill = new FileOutputStream(file.toFile());
    }
    spill.write(memory, 0, used);
    used = 0;
    return spill;
  }

  @Override
  public void close() {
    try {
      if (spill != null) {
        spill.close();
      }
    } catch (IOException e) {
      LOG.debug("closing a file that is given up", e);
    }
    if (file != null) {
      TempFolder.delete(file);
    }
  }
}
