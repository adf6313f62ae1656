package org.masqroute.internal.cli.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;

/** The person who has typed the command, if there is one. */
final class Terminal {
  private final InputStream stdin;

  Terminal(InputStream stdin) {
    this.stdin = stdin;
  }

  boolean showsOutput() {
    return isTerminal(1);
  }

  boolean canAnswer() {
    return isTerminal(0);
  }

  /** Anything but yes means no. */
  boolean confirms(PrintWriter prompt, String question) throws IOException {
    prompt.print(question + " [y/N] ");
    prompt.flush();
    String answer = new BufferedReader(new InputStreamReader(stdin, UTF_8)).readLine();
    return answer != null && answer.strip().matches("(?i)y|yes");
  }

  /** Java has a console only if both ends are terminals. Linux tells them apart. */
  private boolean isTerminal(int descriptor) {
    if (stdin != System.in) {
      return false;
    }
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor))
          .toString()
          .matches("/dev/(pts/|tty|console).*");
    } catch (IOException notLinux) {
      // Java 22 to 24 would else give a console where there is no terminal.
      System.setProperty("jdk.console", "java.base");
      return System.console() != null;
    }
  }
}
