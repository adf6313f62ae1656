package org.masqroute.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;

/** One command, run to its end in this process. */
public record CommandRun(int status, String out, String err) {
  public static CommandRun of(String... args) {
    return withInput("", args);
  }

  public static CommandRun withInput(String input, String... args) {
    return withInput(new ByteArrayInputStream(input.getBytes(UTF_8)), args);
  }

  public static CommandRun withInput(InputStream input, String... args) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    int status = Main.run(args, input, out, err);
    return new CommandRun(status, out.toString(UTF_8), err.toString(UTF_8));
  }
}
