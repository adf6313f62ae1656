package org.masqroute.internal.cli.common;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;

/** Standard output: text in UTF-8, or bytes for what is not ours to decode. */
public final class ResultWriter extends PrintWriter {
  private final OutputStream bytes;

  public ResultWriter(OutputStream bytes) {
    super(new OutputStreamWriter(bytes, UTF_8), true);
    this.bytes = bytes;
  }

  public OutputStream bytes() {
    flush();
    return bytes;
  }
}
