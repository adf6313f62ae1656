package org.masqroute.internal.cli.common;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.util.function.BooleanSupplier;

/** Standard output: text in UTF-8, or bytes for what is not ours to decode. */
public final class ResultWriter extends PrintWriter {
  private final OutputStream bytes;
  private final BooleanSupplier broken;

  /** {@code broken} tells of a failed write, for a stream that throws nothing. */
  public ResultWriter(OutputStream bytes, BooleanSupplier broken) {
    super(new OutputStreamWriter(bytes, UTF_8), true);
    this.bytes = bytes;
    this.broken = broken;
  }

  @Override
  public boolean checkError() {
    return super.checkError() || broken.getAsBoolean();
  }

  public OutputStream bytes() {
    flush();
    return bytes;
  }
}
