package org.masqroute.internal.route;

import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.Place;
import org.masqroute.internal.config.StatementParser;
import org.masqroute.internal.config.Words;

/**
 * Turns the commands of one file into words as its dialect says, and warns of programs that are not
 * there. A relative path to a program counts from the file's folder, unless a shell reads it.
 */
final class Commands {
  private static final Set<String> SHELL_WORDS =
      Set.of(
          "cd", "exec", "export", "if", "for", "while", "case", "set", "trap", "read", "command",
          "eval", "umask", ".", ":");

  private final Path file;
  private final Dialect dialect;
  private final Findings findings;

  Commands(Path file, Dialect dialect, Findings findings) {
    this.file = file;
    this.dialect = dialect;
    this.findings = findings;
  }

  /** A {@code pipe} or an {@code mda}, whose variables and backslashes are expanded later. */
  List<String> pipe(String command, Place place) {
    return located(split(command, place, false), place, true);
  }

  List<String> tableCommand(String command, Place place) {
    return located(split(command, place, true), place, true);
  }

  /** Split like a pipe, without variables. */
  List<String> query(String command, Place place) {
    return located(split(command, place, false), place, false);
  }

  /** A {@code wrapper} or an {@code auth_secret_command}. */
  List<String> wrapper(String command, Place place) {
    if (dialect == Dialect.V1) {
      return query(command, place);
    }
    List<String> words =
        Words.likeShell(command.startsWith("exec ") ? command.substring(5) : command, true);
    if (words != null && !words.isEmpty()) {
      String program = words.get(0);
      if (!SHELL_WORDS.contains(program)
          && program.chars().noneMatch(c -> "$=~({`<>|&;*!".indexOf(c) >= 0)) {
        warnIfMissing(program, place);
      }
    }
    return List.of("/bin/sh", "-c", command);
  }

  private List<String> split(String command, Place place, boolean comments) {
    List<String> words =
        dialect == Dialect.CLASSIC ? Words.atBlanks(command) : Words.likeShell(command, comments);
    if (words == null) {
      findings.error(place, "a quote in the command is not closed");
      return List.of();
    } else if (words.isEmpty() || words.get(0).isEmpty()) {
      findings.error(place, "the command names no program");
      return List.of();
    } else if (dialect == Dialect.V1
        && words.stream()
            .anyMatch(word -> !word.isEmpty() && StatementParser.isCurlyQuote(word.charAt(0)))) {
      findings.error(place, "curly quotes in the command; use straight ones");
    }
    return words;
  }

  private List<String> located(List<String> words, Place place, boolean expandedLater) {
    if (words.isEmpty()) {
      return List.of();
    }
    List<String> result = new ArrayList<>(words);
    String program = words.get(0);
    String folder = "";
    if (program.indexOf('/') > 0 && !program.startsWith("$")) {
      folder = file.toAbsolutePath().getParent() + "/";
      program = program.startsWith("./") ? program.substring(2) : program;
      result.set(
          0, (expandedLater ? folder.replace("\\", "\\\\").replace("$", "\\$") : folder) + program);
    }
    if (!expandedLater || !(program.contains("$") || program.contains("\\"))) {
      warnIfMissing(folder + program, place);
    }
    return List.copyOf(result);
  }

  private void warnIfMissing(String program, Place place) {
    if (program.contains("/")) {
      File path = new File(program);
      if (!path.isFile() || !path.canExecute()) {
        findings.warn(
            place,
            "the program " + program + (path.exists() ? " is not executable" : " does not exist"));
      }
      return;
    }
    for (String folder :
        Objects.toString(System.getenv("PATH"), "/usr/bin:/bin").split(File.pathSeparator)) {
      File path = new File(folder, program);
      if (path.isFile() && path.canExecute()) {
        return;
      }
    }
    findings.warn(place, "the program " + program + " is not on the PATH");
  }
}
