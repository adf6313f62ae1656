package org.masqroute.packaging;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;

/** What a program printed, and how it ended. */
record ShellRun(int exit, String out, String err) {
  static final Path ROOT = Path.of(System.getProperty("masqroute.root"));
  static final String VERSION = System.getProperty("masqroute.version");

  static ShellRun of(ProcessBuilder command, String input)
      throws IOException, InterruptedException {
    Path in = Files.writeString(Files.createTempFile("run", ".in"), input);
    Path out = Files.createTempFile("run", ".out");
    Path err = Files.createTempFile("run", ".err");
    Process process =
        command
            .redirectInput(in.toFile())
            .redirectOutput(out.toFile())
            .redirectError(err.toFile())
            .start();
    try {
      assertThat(process.waitFor(3, TimeUnit.MINUTES)).as("%s ends", command.command()).isTrue();
      return new ShellRun(process.exitValue(), Files.readString(out), Files.readString(err));
    } finally {
      process.destroyForcibly();
      Files.delete(in);
      Files.delete(out);
      Files.delete(err);
    }
  }

  ShellRun succeeded() {
    assertThat(exit).as("exit status after: %s%s", out, err).isZero();
    return this;
  }
}
