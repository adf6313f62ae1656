package org.masqroute.internal.server.spool;

import java.io.Closeable;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.Semaphore;
import org.apache.james.server.core.MimeMessageWrapper;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.james.RawMessage;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A message on its way in. It stays in memory while it is small and few others are there, and else
 * goes to a file that the queue can adopt without copying. Not thread-safe.
 */
public final class MessageBuffer implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(MessageBuffer.class);
  private static final byte[] NOTHING = {};

  /** The bytes that all buffers together may hold, however many clients stall in mid-message. */
  private static final Semaphore MEMORY = new Semaphore(16 << 20);

  private final TempFolder scratch;
  private byte[] memory = NOTHING;
  private long size;
  private @Nullable Path file;
  private @Nullable OutputStream spill;

  public MessageBuffer(TempFolder scratch) {
    this.scratch = scratch;
  }

  /** A file is written without buffering, so give large pieces. */
  public void write(byte[] bytes, int offset, int length) throws IOException {
    if (spill == null && makeRoom(size + length)) {
      System.arraycopy(bytes, offset, memory, (int) size, length);
    } else {
      spill().write(bytes, offset, length);
    }
    size += length;
  }

  private boolean makeRoom(long needed) {
    if (needed <= memory.length) {
      return true;
    }
    if (needed > RawMessage.SMALL) {
      return false;
    }
    int capacity = (int) Math.min(RawMessage.SMALL, Math.max(needed, memory.length * 2L));
    if (!MEMORY.tryAcquire(capacity - memory.length)) {
      return false;
    }
    memory = Arrays.copyOf(memory, capacity);
    return true;
  }

  private OutputStream spill() throws IOException {
    if (spill == null) {
      file = scratch.newName();
      spill = new FileOutputStream(file.toFile());
      spill.write(memory, 0, (int) size);
      releaseMemory();
    }
    return spill;
  }

  private void releaseMemory() {
    MEMORY.release(memory.length);
    memory = NOTHING;
  }

  public long size() {
    return size;
  }

  /** Ends the writing. The result can be read until this buffer is closed. */
  public MimeMessageWrapper finish() throws IOException {
    if (file == null) {
      return RawMessage.of(memory, 0, (int) size);
    }
    spill().close();
    return RawMessage.of(file, size, () -> {});
  }

  @Override
  public void close() {
    releaseMemory();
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
