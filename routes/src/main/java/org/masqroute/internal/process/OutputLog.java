package org.masqroute.internal.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.masqroute.internal.mail.Text;
import org.slf4j.LoggerFactory;

/**
 * Copies a program's error output to the log, line by line. It reads to the end, so the program
 * never blocks, but a flood fills neither the log nor the heap.
 */
final class OutputLog {
  private static final int MAX_LINES = 100;
  private static final int MAX_LINE_BYTES = 500;
  private static final long END_MILLIS = 250;

  private final String label;
  private final CountDownLatch ended = new CountDownLatch(1);
  private final ByteArrayOutputStream line = new ByteArrayOutputStream();
  private int lines;
  private volatile String lastLine = "";

  private OutputLog(String label) {
    this.label = label;
  }

  static OutputLog follow(InputStream output, String label) {
    OutputLog log = new OutputLog(Text.oneLine(label));
    Threads.start("child-output", () -> log.drain(output));
    return log;
  }

  String lastLine() {
    return lastLine;
  }

  /** Waits only briefly: something the program left running may keep the stream open. */
  void awaitEnd() {
    try {
      ended.await(END_MILLIS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void drain(InputStream output) {
    byte[] buffer = new byte[8192];
    try (output) {
      for (int count; (count = output.read(buffer)) >= 0; ) {
        for (int i = 0; i < count && lines <= MAX_LINES; i++) {
          if (buffer[i] == '\n') {
            endLine();
          } else if (line.size() < MAX_LINE_BYTES) {
            line.write(buffer[i]);
          }
        }
      }
      endLine();
    } catch (IOException closed) {
      endLine();
    } finally {
      ended.countDown();
    }
  }

  private void endLine() {
    String text = Text.oneLine(line.toString(UTF_8).strip());
    line.reset();
    if (text.isEmpty()) {
      return;
    }
    if (++lines > MAX_LINES) {
      text = "(further output is not logged)";
    } else {
      lastLine = text;
    }
    // Looked up late: most programs say nothing, and then a command need not start the logger.
    LoggerFactory.getLogger(ChildProcess.class).warn("{}: {}", label, text);
  }
}
