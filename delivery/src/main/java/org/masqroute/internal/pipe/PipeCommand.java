package org.masqroute.internal.pipe;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.transport.Origin;

/**
 * The arguments and environment of a pipe for one recipient. Words are split before variables are
 * expanded, so an address is always data: it cannot add an argument, become an option, or lead to a
 * program in another folder.
 */
final class PipeCommand {
  /**
   * The statuses of sysexits.h that blame the mail: DATAERR, NOUSER, NOHOST, UNAVAILABLE, NOPERM.
   */
  private static final Set<Integer> REFUSALS = Set.of(65, 67, 68, 69, 77);

  private static final Pattern UNSAFE_IN_SHELL = Pattern.compile("^[-.]|[^\\p{L}\\p{N}@%+=:,._-]");

  private final Map<String, String> variables;
  private final Map<String, String> environment = new HashMap<>();
  private @Nullable String inShell;

  /** The command must not be run with these addresses. */
  static final class Unsafe extends Exception {
    private static final long serialVersionUID = 1L;

    Unsafe(String cause) {
      super(cause);
    }
  }

  PipeCommand(Origin origin, Address sender, Address recipient, String hostName) {
    variables =
        Map.of(
            "rcpt", recipient.toString(),
            "rcpt_local", recipient.local(),
            "rcpt_domain", recipient.domain(),
            "return_path", sender.toString(),
            "return_path_local", sender.local(),
            "return_path_domain", sender.domain(),
            "uid", origin.id(),
            "received_host", Text.oneLine(origin.receivedHost()),
            "ident", Text.oneLine(origin.ident()));
    export("rcpt_local", "LOCAL_PART", "USER", "LOGNAME");
    export("rcpt_domain", "DOMAIN");
    export("return_path", "SENDER", "RETURN_PATH");
    export("return_path_local", "SENDER_LOCAL");
    export("return_path_domain", "SENDER_DOMAIN");
    export("uid", "MESSAGE_ID");
    export("received_host", "RECEIVED_HOST");
    environment.put("QUALIFY_DOMAIN", hostName);
  }

  private void export(String variable, String... names) {
    for (String name : names) {
      environment.put(name, variables.getOrDefault(variable, ""));
    }
  }

  /**
   * Prepares for an alias's command, which a shell runs. It may use the variables without quotes,
   * so their values lose all that could make them a second word, a pattern, an option or a path.
   */
  void runInShell(String program) {
    inShell = program;
    environment.putAll(variables);
    environment.replaceAll((name, value) -> UNSAFE_IN_SHELL.matcher(value).replaceAll("_"));
    environment.put("PATH", Objects.requireNonNullElse(System.getenv("PATH"), "/usr/bin:/bin"));
  }

  /** The program to name in messages. */
  String program(List<String> argv) {
    return inShell != null ? inShell : argv.isEmpty() ? "" : argv.get(0);
  }

  /**
   * An alias has no {@code connect_error_fail}, so its command says by its status what it means.
   */
  boolean refusesWith(int status) {
    return inShell != null && REFUSALS.contains(status);
  }

  Map<String, String> environment() {
    return environment;
  }

  List<String> expand(List<String> words) throws Unsafe {
    List<String> argv = new ArrayList<>();
    boolean optionsEnded = false;
    for (String word : words) {
      String expanded = expand(word, argv.isEmpty());
      boolean writtenAsOption = word.startsWith("-") || word.startsWith("\\-");
      if (expanded.startsWith("-") && !writtenAsOption && !optionsEnded) {
        throw new Unsafe(Text.quoted(expanded) + " would be read as an option");
      }
      optionsEnded |= word.replace("\\-", "-").equals("--");
      argv.add(expanded);
    }
    return argv;
  }

  private String expand(String word, boolean isProgram) throws Unsafe {
    StringBuilder out = new StringBuilder();
    for (int i = 0; i < word.length(); ) {
      char c = word.charAt(i++);
      if (c == '\\' && i < word.length()) {
        out.append(word.charAt(i++));
        continue;
      }
      boolean braced = word.startsWith("{", i);
      int start = braced ? i + 1 : i;
      int end = c == '$' ? endOfName(word, start) : start;
      if (end == start || (braced && !word.startsWith("}", end))) {
        out.append(c);
        continue;
      }
      String value = variables.getOrDefault(word.substring(start, end), "");
      if (isProgram && (value.contains("/") || value.equals(".."))) {
        throw new Unsafe(Text.quoted(value) + " would lead to a program in another folder");
      }
      out.append(value);
      i = braced ? end + 1 : end;
    }
    return out.toString();
  }

  private static int endOfName(String word, int start) {
    int end = start;
    while (end < word.length() && isNameCharacter(word.charAt(end))) {
      end++;
    }
    return end;
  }

  private static boolean isNameCharacter(char c) {
    return c < 128 && (Character.isLetterOrDigit(c) || c == '_' || c == '-');
  }
}
