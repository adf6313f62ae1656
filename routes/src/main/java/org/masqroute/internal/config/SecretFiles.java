package org.masqroute.internal.config;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads a small file that holds a secret, in any encoding that route files may have. */
public final class SecretFiles {
  private static final int MAX_BYTES = 64 * 1024;

  private SecretFiles() {}

  /** The text without blanks around it; never empty. A message names the file, never quotes it. */
  public static String text(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw new IOException("it is larger than the limit of 64 KiB");
      }
      StringBuilder text = new StringBuilder();
      TextLines lines = new TextLines(new ByteArrayInputStream(bytes));
      for (String line = lines.next(); line != null; line = lines.next()) {
        text.append(line).append('\n');
      }
      if (text.toString().isBlank()) {
        throw new IOException("it is empty");
      }
      return text.toString().strip();
    } catch (IOException e) {
      throw new IOException(file + ": " + ConfigFiles.reason(e), e);
    }
  }
}
