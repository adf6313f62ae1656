package org.masqroute.interop.benchmark;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.masqroute.interop.Build;
import org.masqroute.interop.Server;

/** Runs the built program in a folder that holds its route files. */
final class Masqroute {
  private Masqroute() {}

  static Relay.Running serve(Path folder, String jvmOptions)
      throws IOException, InterruptedException {
    int port = Server.freePort();
    ProcessBuilder serve =
        command(
            folder,
            "serve --route . --data data --listen 127.0.0.1:%d --admin 127.0.0.1:%d"
                .formatted(port, Server.freePort()));
    serve.environment().merge("MASQROUTE_JAVA_OPTS", jvmOptions, (set, more) -> set + " " + more);
    return new Relay.Running(
        new Server(serve, folder.resolve("serve.log")).awaitGreeting(port), port);
  }

  /** Runs a command that must succeed. */
  static void run(ProcessBuilder command) throws IOException, InterruptedException {
    Process process =
        command
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    if (!process.waitFor(10, TimeUnit.MINUTES) || process.exitValue() != 0) {
      process.destroyForcibly();
      throw new IOException(String.join(" ", command.command()) + " failed");
    }
  }

  /** {@code arguments} are separated by blanks. */
  static ProcessBuilder command(Path folder, String arguments) {
    List<String> words = new ArrayList<>(List.of(Build.launcher().toString()));
    words.addAll(List.of(arguments.split(" ")));
    return new ProcessBuilder(words).directory(folder.toFile());
  }
}
