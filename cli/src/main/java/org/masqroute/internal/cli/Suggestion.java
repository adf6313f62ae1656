package org.masqroute.internal.cli;

import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** Finds the command or flag that a mistyped word was meant to be. */
final class Suggestion {
  private static final int LONGEST_WORD = 40;

  /** What masqmail, Postfix and other tools call the same thing. */
  private static final Map<String, String> OTHER_NAMES =
      Map.of(
          "runq", "flush",
          "start", "serve",
          "run", "serve",
          "demo", "serve",
          "port", "--listen",
          "sender", "--from");

  private Suggestion() {}

  static Optional<String> closest(String typed, List<String> known) {
    String word = bare(typed);
    if (word.isEmpty() || word.length() > LONGEST_WORD) {
      return Optional.empty();
    }
    if (known.contains(OTHER_NAMES.getOrDefault(word, ""))) {
      return Optional.ofNullable(OTHER_NAMES.get(word));
    }
    if (word.length() == 1) {
      List<String> longForms = known.stream().filter(name -> name.startsWith("--" + word)).toList();
      return longForms.size() == 1 ? Optional.of(longForms.get(0)) : Optional.empty();
    }
    int tolerance = word.length() < 4 ? 1 : 2;
    return known.stream()
        .filter(name -> bare(name).length() > 1)
        .filter(
            name ->
                bare(name).startsWith(word)
                    || word.startsWith(bare(name))
                    || distance(word, bare(name)) <= tolerance)
        .min(Comparator.comparingInt(name -> distance(word, bare(name))));
  }

  private static String bare(String word) {
    return word.replaceFirst("^-+", "").toLowerCase(Locale.ROOT);
  }

  /** Edits from one to the other; swapping two neighbours counts as one. */
  private static int distance(String a, String b) {
    int[][] edits = new int[a.length() + 1][b.length() + 1];
    for (int i = 0; i <= a.length(); i++) {
      for (int j = 0; j <= b.length(); j++) {
        if (i == 0 || j == 0) {
          edits[i][j] = i + j;
          continue;
        }
        int change = edits[i - 1][j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        edits[i][j] = Math.min(change, Math.min(edits[i - 1][j], edits[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && a.charAt(i - 1) == b.charAt(j - 2)
            && a.charAt(i - 2) == b.charAt(j - 1)) {
          edits[i][j] = Math.min(edits[i][j], edits[i - 2][j - 2] + 1);
        }
      }
    }
    return edits[a.length()][b.length()];
  }
}
