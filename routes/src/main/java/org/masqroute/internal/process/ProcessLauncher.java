package org.masqroute.internal.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Prepares the start of a program so that it gets its arguments and environment as UTF-8, whatever
 * our locale is. Where the system has {@code setsid}, the program gets a session of its own.
 */
final class ProcessLauncher {
  private static final @Nullable String SETSID =
      Stream.of("/usr/bin/setsid", "/bin/setsid")
          .filter(path -> isProgram(new File(path)) && new File("/proc/self/stat").exists())
          .findFirst()
          .orElse(null);

  // Java 17 encodes arguments by the first of these, later versions by the second.
  private static final boolean JVM_PASSES_UTF8 =
      Charset.defaultCharset().equals(UTF_8)
          && "UTF-8".equalsIgnoreCase(System.getProperty("sun.jnu.encoding"));

  // The words are only ever data to this script. The x keeps a word's final line feeds.
  private static final String UNESCAPE_AND_RUN =
      "for word do shift; word=$(printf '%bx' \"$word\"); set -- \"$@\" \"${word%x}\"; done;"
          + " exec \"$@\"";

  private ProcessLauncher() {}

  static boolean makesSessions() {
    return SETSID != null;
  }

  static ProcessBuilder builder(List<String> argv, @Nullable Map<String, String> env)
      throws IOException {
    if (argv.isEmpty() || argv.get(0).isEmpty()) {
      throw new IOException("the command is empty");
    }
    List<String> texts = new ArrayList<>(argv);
    if (env != null) {
      texts.addAll(env.values());
    }
    if (texts.stream().anyMatch(text -> text.indexOf('\0') >= 0)) {
      throw new IOException("cannot pass a NUL character to " + argv.get(0));
    }
    List<String> words = new ArrayList<>(argv);
    words.set(0, find(argv.get(0)));

    ProcessBuilder builder = new ProcessBuilder();
    if (env != null) {
      builder.environment().clear();
    }
    if (!JVM_PASSES_UTF8 && !texts.stream().allMatch(ProcessLauncher::isAscii)) {
      words = throughEscapes(words, env);
    } else if (env != null) {
      builder.environment().putAll(env);
    }
    if (SETSID != null) {
      words.add(0, SETSID);
    }
    return builder.command(words);
  }

  /** Looks along our own PATH: the program's environment may have none. */
  private static String find(String program) throws IOException {
    if (!JVM_PASSES_UTF8 && !isAscii(program)) {
      return program; // This JVM cannot name the file. The shell will look for it.
    }
    if (program.indexOf('/') >= 0) {
      File file = new File(program);
      if (!isProgram(file)) {
        throw new IOException(
            "cannot run " + program + (file.exists() ? ": not executable" : ": no such file"));
      }
      return file.getAbsolutePath();
    }
    String path = Objects.requireNonNullElse(System.getenv("PATH"), "/usr/bin:/bin");
    for (String folder : path.split(File.pathSeparator, -1)) {
      File file = new File(folder.isEmpty() ? "." : folder, program);
      if (isProgram(file)) {
        return file.getAbsolutePath();
      }
    }
    throw new IOException("cannot run " + program + ": not found in PATH");
  }

  /** Under LANG=C the JVM would pass a question mark for each letter outside ASCII. */
  private static List<String> throughEscapes(List<String> argv, @Nullable Map<String, String> env)
      throws IOException {
    List<String> words = new ArrayList<>(List.of("/bin/sh", "-c", UNESCAPE_AND_RUN, "sh"));
    if (env != null) {
      if (argv.get(0).indexOf('=') >= 0) {
        throw new IOException(
            "cannot pass non-ASCII text to " + argv.get(0) + " unless the locale is a UTF-8 one");
      }
      words.addAll(List.of("/usr/bin/env", "-i"));
      env.forEach((name, value) -> words.add(escape(name + "=" + value)));
    }
    argv.forEach(word -> words.add(escape(word)));
    return words;
  }

  private static String escape(String word) {
    StringBuilder escaped = new StringBuilder();
    for (byte b : word.getBytes(UTF_8)) {
      if (b < 0 || b == '\\') {
        escaped.append("\\0").append(Integer.toOctalString(b & 0xff));
      } else {
        escaped.append((char) b);
      }
    }
    return escaped.toString();
  }

  private static boolean isAscii(String text) {
    return text.chars().allMatch(c -> c < 0x80);
  }

  private static boolean isProgram(File file) {
    return file.isFile() && file.canExecute();
  }
}
