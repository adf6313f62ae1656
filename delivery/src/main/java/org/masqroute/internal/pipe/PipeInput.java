package org.masqroute.internal.pipe;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.route.settings.PipeSettings;
import org.masqroute.internal.transport.Message;
import org.slf4j.LoggerFactory;

/**
 * What a program reads: a private file that is complete before the program starts. Through a pipe,
 * our read error or our death would look to it like the end of a whole mail. And no write can hang
 * on a program that does not read.
 */
record PipeInput(Path file) implements AutoCloseable {
  static PipeInput write(Address sender, Message message, PipeSettings pipe) throws IOException {
    PipeInput input = new PipeInput(Files.createTempFile("masqroute-pipe-", ".eml"));
    // Not Files.newOutputStream, which an interrupt would close.
    try (OutputStream out = new FileOutputStream(input.file.toFile())) {
      if (pipe.fromLine()) {
        LocalForm.writeFromLine(sender, out);
      }
      LocalForm.write(message, pipe.fromHack(), out);
      return input;
    } catch (IOException | RuntimeException e) {
      input.close();
      throw e;
    }
  }

  /** Removes the file's name. A program that has it open reads on. */
  @Override
  public void close() {
    try {
      Files.deleteIfExists(file);
    } catch (IOException e) {
      LoggerFactory.getLogger(PipeInput.class).warn("Cannot remove {}", file, e);
    }
  }
}
