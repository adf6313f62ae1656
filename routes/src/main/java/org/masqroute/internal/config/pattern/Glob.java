package org.masqroute.internal.config.pattern;

/**
 * A pattern with {@code *}, {@code ?}, {@code [a-c]}, {@code [!a-c]} and {@code \}, matched against
 * a whole text. Only the latest star is ever retried, so the time is linear in the text.
 */
public final class Glob {
  private final String pattern;
  // A [ after this offset has nothing to close it, and stands for itself.
  private final int lastBracket;

  public Glob(String pattern) {
    this.pattern = pattern;
    int last = -1;
    for (int i = 0; i < pattern.length(); i++) {
      last = pattern.charAt(i) == ']' ? i : last;
      i += pattern.charAt(i) == '\\' ? 1 : 0;
    }
    this.lastBracket = last;
  }

  /** True if the pattern matches just its own text. */
  public static boolean isLiteral(String pattern) {
    for (int i = 0; i < pattern.length(); i++) {
      char c = pattern.charAt(i);
      if (c == '*' || c == '?' || c == '[' || c == '\\') {
        return false;
      }
    }
    return true;
  }

  public boolean matches(String text) {
    int p = 0;
    int t = 0;
    int afterStar = -1;
    int starText = 0;
    while (t < text.length()) {
      if (p < pattern.length() && pattern.charAt(p) == '*') {
        afterStar = ++p;
        starText = t;
        continue;
      }
      int c = text.codePointAt(t);
      int next = p < pattern.length() ? step(p, c) : -1;
      if (next >= 0) {
        p = next;
        t += Character.charCount(c);
      } else if (afterStar >= 0) {
        starText += Character.charCount(text.codePointAt(starText));
        p = afterStar;
        t = starText;
      } else {
        return false;
      }
    }
    while (p < pattern.length() && pattern.charAt(p) == '*') {
      p++;
    }
    return p == pattern.length();
  }

  /** The offset after the element at {@code p} if it matches the character, or else -1. */
  private int step(int p, int c) {
    char element = pattern.charAt(p);
    if (element == '?') {
      return p + 1;
    } else if (element == '[' && p + 1 < lastBracket) {
      boolean negated = pattern.charAt(p + 1) == '!' || pattern.charAt(p + 1) == '^';
      int first = p + (negated ? 2 : 1);
      if (first < lastBracket) {
        return stepSet(first, negated, c);
      }
    }
    return literalAt(p) == c ? afterLiteral(p) : -1;
  }

  private int stepSet(int first, boolean negated, int c) {
    boolean found = false;
    int i = first;
    do {
      int low = literalAt(i);
      int high = low;
      i = afterLiteral(i);
      if (pattern.charAt(i) == '-' && pattern.charAt(i + 1) != ']') {
        high = literalAt(i + 1);
        i = afterLiteral(i + 1);
      }
      found |= low <= c && c <= high;
    } while (pattern.charAt(i) != ']');
    return found != negated ? i + 1 : -1;
  }

  private int literalAt(int p) {
    return pattern.codePointAt(skipEscape(p));
  }

  private int afterLiteral(int p) {
    return skipEscape(p) + Character.charCount(literalAt(p));
  }

  private int skipEscape(int p) {
    return pattern.charAt(p) == '\\' && p + 1 < pattern.length() ? p + 1 : p;
  }
}
