package org.masqroute.internal.online;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.process.ChildProcess;
import org.masqroute.internal.route.RouteSet;
import org.masqroute.internal.route.settings.OnlineSettings;
import org.slf4j.LoggerFactory;

/**
 * Asks which link is up, by running {@code online_query} or reading {@code online_file}, in bounded
 * time. Any failure counts as offline, so that mail waits.
 */
public final class OnlineQuery {
  private static final Duration LIMIT = Duration.ofSeconds(10);
  private static final int MAX_FILE_BYTES = 64 * 1024;

  // The question is asked every few seconds, and one broken command must not fill the log.
  private static final AtomicReference<String> LAST_FAULT = new AtomicReference<>("");

  private OnlineQuery() {}

  /** The name of the link that is up, or null when offline. */
  public static @Nullable String ask(RouteSet routes) {
    return ask(routes.online(), LIMIT);
  }

  static @Nullable String ask(OnlineSettings how, Duration limit) {
    try {
      String answer = answer(how, limit).replace("\uFEFF", "");
      LAST_FAULT.set("");
      String name = answer.lines().findFirst().orElse("").strip();
      return name.isEmpty() ? null : name;
    } catch (IOException e) {
      String fault = Text.oneLine(String.valueOf(e.getMessage()));
      if (!fault.equals(LAST_FAULT.getAndSet(fault))) {
        LoggerFactory.getLogger(OnlineQuery.class)
            .warn("Cannot learn the connection name, so counting as offline: {}", fault);
      }
      return null;
    }
  }

  private static String answer(OnlineSettings how, Duration limit) throws IOException {
    List<String> command = how.command();
    if (command != null) {
      ChildProcess.Captured result = ChildProcess.capture(command, limit);
      return result.exit() == 0 ? result.output() : "";
    }
    Path file = how.file();
    // Only a regular file: opening a FIFO could block for ever.
    if (file == null || !Files.isRegularFile(file)) {
      return "";
    }
    try (InputStream in = Files.newInputStream(file)) {
      return new String(in.readNBytes(MAX_FILE_BYTES), UTF_8);
    }
  }
}
