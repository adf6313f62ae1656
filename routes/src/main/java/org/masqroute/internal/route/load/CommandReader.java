package org.masqroute.internal.route.load;

import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.masqroute.internal.config.CommandWords;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.StatementParser;
import org.masqroute.internal.route.settings.Dialect;

/**
 * Turns the commands of one file into words as its dialect says, and warns of programs that are not
 * there. A relative path to a program counts from the file's folder, unless a shell reads it.
 */
final class CommandReader {
  private static final Set<String> SHELL_WORDS =
      Set.of(
          "cd", "exec", "export", "if", "for", "while", "case", "set", "trap", "read", "command",
          "eval", "umask", ".", ":");

  private final Path file;
  private final Dialect dialect;
  private final Findings findings;

  CommandReader(Path file, Dialect dialect, Findings findings) {
    this.file = file;
    this.dialect = dialect;
    this.findings = findings;
  }

  /** A {@code pipe} or an {@code mda}, whose variables and backslashes are expanded later. */
  List<String> pipe(String command, Location location) {
    return located(split(command, location, false), location, true);
  }

  List<String> tableCommand(String command, Location location) {
    return located(split(command, location, true), location, true);
  }

  /** Split like a pipe, without variables. */
  List<String> query(String command, Location location) {
    return located(split(command, location, false), location, false);
  }

  /** A {@code wrapper} or an {@code auth_secret_command}. */
  List<String> wrapper(String command, Location location) {
    if (dialect == Dialect.V1) {
      return query(command, location);
    }
    List<String> words =
        CommandWords.likeShell(command.startsWith("exec ") ? command.substring(5) : command, true);
    if (words != null && !words.isEmpty()) {
      String program = words.get(0);
      if (!SHELL_WORDS.contains(program)
          && program.chars().noneMatch(c -> "$=~({`<>|&;*!".indexOf(c) >= 0)) {
        warnIfMissing(program, location);
      }
    }
    return List.of("/bin/sh", "-c", command);
  }

  private List<String> split(String command, Location location, boolean comments) {
    List<String> words =
        dialect == Dialect.CLASSIC
            ? CommandWords.atBlanks(command)
            : CommandWords.likeShell(command, comments);
    if (words == null) {
      findings.error(location, "a quote in the command is not closed");
      return List.of();
    } else if (words.isEmpty() || words.get(0).isEmpty()) {
      findings.error(location, "the command names no program");
      return List.of();
    } else if (dialect == Dialect.V1
        && words.stream()
            .anyMatch(word -> !word.isEmpty() && StatementParser.isCurlyQuote(word.charAt(0)))) {
      findings.error(location, "curly quotes in the command; use straight ones");
    }
    return words;
  }

  private List<String> located(List<String> words, Location location, boolean expandedLater) {
    if (words.isEmpty()) {
      return List.of();
    }
    List<String> result = new ArrayList<>(words);
    String program = words.get(0);
    String folder = "";
    if (program.indexOf('/') > 0 && !program.startsWith("$")) {
      folder =
          program.startsWith("~/")
              ? Settings.withHome("~/")
              : file.toAbsolutePath().getParent() + "/";
      program =
          program.startsWith("./") || program.startsWith("~/") ? program.substring(2) : program;
      result.set(
          0, (expandedLater ? folder.replace("\\", "\\\\").replace("$", "\\$") : folder) + program);
    }
    if (!expandedLater || !(program.contains("$") || program.contains("\\"))) {
      warnIfMissing(folder + program, location);
    }
    return List.copyOf(result);
  }

  private void warnIfMissing(String program, Location location) {
    if (program.contains("/")) {
      File path = new File(program);
      if (!path.isFile() || !path.canExecute()) {
        findings.warn(
            location,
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
    findings.warn(location, "the program " + program + " is not on the PATH");
  }
}
