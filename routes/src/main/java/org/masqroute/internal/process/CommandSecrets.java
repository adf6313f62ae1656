package org.masqroute.internal.process;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.masqroute.internal.config.CommandWords;
import org.masqroute.internal.config.Secret;

/**
 * Masks the passwords and tokens in a command before it is shown. It knows them by the option or
 * variable that they follow, and by their place in a URL; a secret that is a bare argument cannot
 * be recognised.
 */
public final class CommandSecrets {
  private static final Pattern SECRET_NAME =
      Pattern.compile(
          "(?i)(?:pass(?:word|wd|phrase|in)?|pwd?|secret|token|credentials?|(?:api|access|secret|auth|private)[-_]?key|authorization|bearer)$");
  private static final Pattern ASSIGNMENT =
      Pattern.compile("(?<![\\w.-])([\\w.-]++)[\"']?[=:][\"']?");
  private static final Pattern URL_LOGIN = Pattern.compile("(://[^/:@\\s]*+:)[^/\\s]+@");
  private static final Set<String> LOGIN_OPTIONS = Set.of("-u", "-U", "--user", "--proxy-user");
  private static final Set<String> SCHEMES = Set.of("bearer", "basic", "token");

  private CommandSecrets() {}

  /** True for the name of an option, variable or header whose value is a secret. */
  public static boolean namesSecret(String name) {
    return SECRET_NAME.matcher(name).find();
  }

  /** The words as one line, with their secrets masked. */
  public static String masked(List<String> words) {
    return CommandWords.join(maskedWords(words));
  }

  /** A command that a shell reads: as it was written if it holds no secret. */
  public static String maskedShellCommand(String command) {
    List<String> quoted = CommandWords.likeShell(command, false);
    List<String> words = quoted == null ? CommandWords.atBlanks(command) : quoted;
    List<String> masked = maskedWords(words);
    return masked.equals(words) ? command : CommandWords.join(masked);
  }

  private static List<String> maskedWords(List<String> words) {
    List<String> masked = new ArrayList<>();
    for (int i = 0; i < words.size(); i++) {
      String word = words.get(i);
      String previous = i == 0 ? "" : words.get(i - 1).replaceAll("[\"']", "");
      boolean ofSshpass = i > 1 && words.get(i - 2).endsWith("sshpass");
      if (isSecretAfter(previous, word) || (ofSshpass && previous.equals("-p"))) {
        masked.add(Secret.MASK);
      } else if (previous.endsWith("sshpass") && word.startsWith("-p") && word.length() > 2) {
        masked.add("-p" + Secret.MASK);
      } else if ((LOGIN_OPTIONS.contains(previous) || word.startsWith("--user="))
          && word.contains(":")) {
        masked.add(word.substring(0, word.indexOf(':') + 1) + Secret.MASK);
      } else {
        masked.add(maskedWithin(word));
      }
    }
    return masked;
  }

  private static boolean isSecretAfter(String previous, String word) {
    if (previous.startsWith("-")) {
      // The short form is that of swaks.
      return !previous.contains("=")
          && !word.startsWith("--")
          && (namesSecret(previous) || previous.equals("-ap"));
    } else if (previous.endsWith(":")) {
      return namesSecret(previous.substring(0, previous.length() - 1))
          && !SCHEMES.contains(word.toLowerCase(Locale.ROOT));
    }
    return previous.equals("Bearer") || previous.equals("Basic");
  }

  private static String maskedWithin(String word) {
    String text = URL_LOGIN.matcher(word).replaceAll("$1" + Secret.MASK + "@");
    Matcher assignment = ASSIGNMENT.matcher(text);
    while (assignment.find()) {
      // Where the value ends cannot be told, so all the rest of the word goes.
      if (namesSecret(assignment.group(1)) && assignment.end() < text.length()) {
        text = text.substring(0, assignment.end()) + Secret.MASK;
        break;
      }
    }
    // A word with blanks may be a command itself, as after sh -c or ssh.
    List<String> inner = CommandWords.atBlanks(text);
    if (inner.size() < 2) {
      return text;
    }
    List<String> masked = maskedWords(inner);
    return masked.equals(inner) ? text : String.join(" ", masked);
  }
}
