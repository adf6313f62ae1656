package org.masqroute.internal.cli.account;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.Console;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;

/**
 * Asks the person what the flags have not said. Without a terminal, a question that has a usual
 * answer is not asked, so that a piped password is never taken for the answer to it.
 */
final class Questions {
  private final BufferedReader input;
  private final @Nullable Console terminal;
  private final PrintWriter prompts;

  Questions(InputStream stdin, PrintWriter prompts) {
    this.input = new BufferedReader(new InputStreamReader(stdin, UTF_8));
    this.terminal = stdin == System.in && isTerminal(System.console()) ? System.console() : null;
    this.prompts = prompts;
  }

  // Java 22 to 24 have a console without a terminal too, and this method to tell them apart.
  private static boolean isTerminal(@Nullable Console console) {
    try {
      return console != null && (Boolean) Console.class.getMethod("isTerminal").invoke(console);
    } catch (ReflectiveOperationException olderJava) {
      return true;
    }
  }

  /** What is typed after the last answer. */
  BufferedReader input() {
    return input;
  }

  void explain(String lines) {
    prompts.print(lines);
    prompts.flush();
  }

  /** The flag's value if it was given, or else the answer, which is not empty. */
  String required(@Nullable String given, String flag, String question)
      throws IOException, CommandFailure {
    return given != null ? given : untilAnswered(flag, question, false);
  }

  /** The flag's value if it was given, or else the answer, or else the usual one. */
  String optional(@Nullable String given, String question, String usual) throws IOException {
    if (given != null || terminal == null) {
      return given == null ? usual : given;
    }
    String answer = ask(question + " [" + usual + "]", false);
    return answer == null || answer.isEmpty() ? usual : answer;
  }

  /** Asks until the answer is one of the two words. The first is the usual one. */
  String choice(String question, String usual, String other) throws IOException {
    String answer;
    do {
      answer = optional(null, question + " " + usual + " or " + other, usual);
    } while (!answer.equalsIgnoreCase(usual) && !answer.equalsIgnoreCase(other));
    return answer;
  }

  /** An answer that the terminal does not show. */
  String secret(String flag, String question) throws IOException, CommandFailure {
    return untilAnswered(flag, question, true);
  }

  /** The same, or empty. */
  String optionalSecret(String question) throws IOException {
    String answer = terminal == null ? null : ask(question, true);
    return answer == null ? "" : answer;
  }

  /** False without a terminal. */
  boolean confirm(String question) throws IOException {
    return optional(null, question + " yes or no", "no").matches("(?i)y|yes");
  }

  private String untilAnswered(String flag, String question, boolean hidden)
      throws IOException, CommandFailure {
    String answer;
    do {
      answer = ask(question, hidden);
    } while (terminal != null && answer != null && answer.isEmpty());
    if (answer == null || answer.isEmpty()) {
      throw new CommandFailure(
          ExitStatus.USAGE,
          "that needs an answer, which " + flag + " can give; nothing was written");
    }
    return answer;
  }

  /** Null at the end of the input. */
  private @Nullable String ask(String question, boolean hidden) throws IOException {
    if (hidden && terminal != null) {
      char[] typed = terminal.readPassword("%s: ", question);
      return typed == null ? null : new String(typed).strip();
    }
    explain(question + ": ");
    String line = input.readLine();
    if (terminal == null || line == null) {
      explain("\n");
    }
    return line == null ? null : line.strip();
  }
}
