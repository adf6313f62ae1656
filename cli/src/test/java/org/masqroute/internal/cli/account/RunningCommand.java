package org.masqroute.internal.cli.account;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.awaitility.Awaitility.await;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.Pipe;
import java.time.Duration;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.masqroute.internal.cli.CommandRun;
import org.masqroute.internal.cli.Main;
import org.masqroute.internal.process.Threads;

/** {@code login} or {@code setup} on a thread of its own, for a test to talk to. */
final class RunningCommand {
  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final ByteArrayOutputStream err = new ByteArrayOutputStream();
  private final Pipe keyboard = Pipe.open();
  private final FutureTask<Integer> status;

  RunningCommand(Object... words) throws IOException {
    String[] args =
        Stream.concat(Stream.of(words).map(Object::toString), Stream.of("--no-browser"))
            .toArray(String[]::new);
    status =
        new FutureTask<>(
            () -> Main.run(args, Channels.newInputStream(keyboard.source()), out, err));
    Threads.start("command", status);
  }

  /** The address that the command says to open. */
  String page() {
    return printed("  (http\\S+)\n");
  }

  /** Waits for the expression in the output, and returns its first group. */
  String printed(String expression) {
    Pattern pattern = Pattern.compile(expression);
    await()
        .atMost(Duration.ofMinutes(1))
        .pollInterval(Duration.ofMillis(20))
        .until(() -> status.isDone() || pattern.matcher(out.toString(UTF_8)).find());
    Matcher found = pattern.matcher(out.toString(UTF_8));
    if (!found.find()) {
      throw new AssertionError("the command ended:\n" + out + err);
    }
    return found.group(1);
  }

  void type(String line) throws IOException {
    keyboard.sink().write(ByteBuffer.wrap((line + "\n").getBytes(UTF_8)));
  }

  void endInput() throws IOException {
    keyboard.sink().close();
  }

  CommandRun end() throws Exception {
    try {
      return new CommandRun(
          status.get(90, TimeUnit.SECONDS), out.toString(UTF_8), err.toString(UTF_8));
    } finally {
      endInput();
    }
  }
}
