package org.masqroute.interop.benchmark;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.masqroute.interop.Build;
import org.masqroute.interop.ChildServer;

/** Runs the built program in a folder that holds its route files, or a masqmail.conf. */
final class MasqrouteProgram {
  static final String SMALL_HEAP = "-Xmx256m";

  private MasqrouteProgram() {}

  /** A {@code serve} that greets on {@code port}. */
  record Serving(ChildServer process, int port) implements AutoCloseable {
    @Override
    public void close() {
      process.close();
    }
  }

  static Serving serve(Path folder, String jvmOptions) throws IOException, InterruptedException {
    int port = ChildServer.freePort();
    String routes =
        Files.exists(folder.resolve("masqmail.conf")) ? "--conf masqmail.conf" : "--route .";
    ProcessBuilder serve =
        command(
            folder,
            "serve %s --data data --listen 127.0.0.1:%d --admin 127.0.0.1:%d"
                .formatted(routes, port, ChildServer.freePort()));
    serve.environment().merge("MASQROUTE_JAVA_OPTS", jvmOptions, (set, more) -> set + " " + more);
    return new Serving(
        new ChildServer(serve, folder.resolve("serve.log")).awaitGreeting(port), port);
  }

  /** Runs a command that must succeed, and returns its output. */
  static String run(ProcessBuilder command) throws IOException, InterruptedException {
    Path output = Files.createTempFile("masqroute-benchmark-", ".out");
    try {
      Process process =
          command
              .redirectOutput(output.toFile())
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
      if (!process.waitFor(10, TimeUnit.MINUTES) || process.exitValue() != 0) {
        process.destroyForcibly();
        throw new IOException(String.join(" ", command.command()) + " failed");
      }
      return Files.readString(output);
    } finally {
      Files.delete(output);
    }
  }

  /** {@code arguments} are separated by blanks. */
  static ProcessBuilder command(Path folder, String arguments) {
    List<String> words = new ArrayList<>(List.of(Build.launcher().toString()));
    words.addAll(List.of(arguments.split(" ")));
    return new ProcessBuilder(words).directory(folder.toFile());
  }
}
