package org.masqroute.internal.config;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Splits a command line into words, in the two ways that masqmail has. Nothing is expanded. */
public final class CommandWords {
  private CommandWords() {}

  /** Splits at every blank. Splits at every blank. Quotes are ordinary characters. */
  public static List<String> atBlanks(String command) {
    List<String> words = new ArrayList<>();
    for (String word : command.replace('\t', ' ').split(" ")) {
      if (!word.isEmpty()) {
        words.add(word);
      }
    }
    return words;
  }

  /**
   * By the quoting rules of a POSIX shell; null if a quote is not closed.
   *
   * @param comments whether a {@code #} at the start of a word ends the command
   */
  public static @Nullable List<String> likeShell(String command, boolean comments) {
    List<String> words = new ArrayList<>();
    StringBuilder word = new StringBuilder();
    boolean inWord = false;
    char quote = 0;
    for (int i = 0; i < command.length(); i++) {
      char c = command.charAt(i);
      if (quote == 0 && (c == ' ' || c == '\t')) {
        if (inWord) {
          words.add(word.toString());
          word.setLength(0);
        }
        inWord = false;
        continue;
      } else if (comments && !inWord && c == '#') {
        break;
      }
      inWord = true;
      if (c == '\\' && i + 1 < command.length() && escapes(quote, command.charAt(i + 1))) {
        word.append(command.charAt(++i));
      } else if (quote == 0 && (c == '"' || c == '\'')) {
        quote = c;
      } else if (quote != 0 && c == quote) {
        quote = 0;
      } else {
        word.append(c);
      }
    }
    if (inWord) {
      words.add(word.toString());
    }
    return quote == 0 ? words : null;
  }

  private static boolean escapes(char quote, char next) {
    return quote == 0 || (quote == '"' && "$`\"\\".indexOf(next) >= 0);
  }

  /** The words as one line that {@link #likeShell} splits into them again. */
  public static String join(List<String> words) {
    List<String> quoted = new ArrayList<>();
    for (String word : words) {
      boolean plain = !word.isEmpty() && word.chars().noneMatch(c -> " \t'\"\\#".indexOf(c) >= 0);
      quoted.add(plain ? word : "'" + word.replace("'", "'\\''") + "'");
    }
    return String.join(" ", quoted);
  }
}
