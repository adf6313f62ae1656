package org.masqroute.internal.cli;

import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/** Standard output. It keeps the write error that a {@code PrintWriter} would swallow. */
final class StandardOutput extends FilterOutputStream {
  private @Nullable IOException failure;

  StandardOutput(OutputStream out) {
    super(out);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) {
    try {
      out.write(bytes, offset, length);
    } catch (IOException e) {
      failure = e;
    }
  }

  boolean isBroken() {
    return failure != null;
  }

  /** Why output was lost. A reader that has seen enough, as {@code head} has, loses nothing. */
  @Nullable IOException failure() {
    return failure == null || "Broken pipe".equals(failure.getMessage()) ? null : failure;
  }
}
