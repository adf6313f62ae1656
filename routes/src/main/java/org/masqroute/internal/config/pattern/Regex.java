package org.masqroute.internal.config.pattern;

import com.google.re2j.Pattern;
import com.google.re2j.PatternSyntaxException;
import java.util.function.IntPredicate;

/** A {@code ~} pattern: a regular expression in RE2 syntax, searched for in linear time. */
public final class Regex {
  // RE2/J writes counted repeats out, without a limit of its own, and recurses over the result.
  private static final int MAX_STEPS = 20_000;
  private static final int MAX_DEPTH = 100;

  private final Pattern pattern;

  /** Throws IllegalArgumentException, with the reason, for an expression that cannot be used. */
  public Regex(String expression) {
    this(expression, false);
  }

  Regex(String expression, boolean anyCase) {
    if (expression.isEmpty()) {
      throw new IllegalArgumentException("no regular expression follows the ~");
    }
    refuseHuge(expression);
    try {
      pattern = Pattern.compile(expression, anyCase ? Pattern.CASE_INSENSITIVE : 0);
      pattern.matcher("a").find();
    } catch (PatternSyntaxException e) {
      throw new IllegalArgumentException("bad regular expression: " + e.getDescription(), e);
    } catch (StackOverflowError e) {
      throw new IllegalArgumentException("the regular expression has too many optional parts", e);
    }
  }

  public boolean isFoundIn(String text) {
    return pattern.matcher(text).find();
  }

  /** The offset of the first such character outside sets, counts and escapes, or -1. */
  public static int indexOfPlain(String expression, IntPredicate wanted) {
    // A longer expression is refused when it is compiled.
    for (int i = 0, steps = 0; i < expression.length() && steps <= MAX_STEPS; i++, steps++) {
      if (expression.charAt(i) == '{' && repeats(expression, i) > 0) {
        i = expression.indexOf('}', i);
      } else if (wanted.test(expression.charAt(i))) {
        return i;
      } else {
        i = endOfElement(expression, i);
      }
    }
    return -1;
  }

  private static void refuseHuge(String expression) {
    long[] outside = new long[MAX_DEPTH];
    int depth = 0;
    long steps = 0;
    long lastElement = 0;
    for (int i = 0; i < expression.length(); i++) {
      char c = expression.charAt(i);
      int repeats = c == '{' ? repeats(expression, i) : 0;
      if (repeats > 0) {
        steps += lastElement * (repeats - 1);
        lastElement *= repeats;
        i = expression.indexOf('}', i);
      } else if (c == '(') {
        if (depth == MAX_DEPTH) {
          throw new IllegalArgumentException(
              "the regular expression is nested past the limit of " + MAX_DEPTH + " groups");
        }
        outside[depth++] = steps++;
      } else if (c == ')' && depth > 0) {
        lastElement = steps - outside[--depth];
      } else if (c == '*' || c == '+' || c == '?') {
        steps++;
        lastElement++;
      } else {
        i = endOfElement(expression, i);
        steps++;
        lastElement = 1;
      }
      if (steps > MAX_STEPS) {
        throw new IllegalArgumentException(
            "the regular expression, with its repeats written out, is past the limit of "
                + MAX_STEPS
                + " steps");
      }
    }
  }

  /** The larger count of the {n} or {n,m} at that offset; 0 if there is none. */
  private static int repeats(String expression, int open) {
    int most = 0;
    int count = 0;
    for (int i = open + 1; i < expression.length(); i++) {
      char c = expression.charAt(i);
      if (c == '}') {
        return Math.max(most, i > open + 1 ? 1 : 0);
      } else if (c != ',' && (c < '0' || c > '9')) {
        return 0;
      }
      count = c == ',' ? 0 : Math.min(count * 10 + c - '0', MAX_STEPS + 1);
      most = Math.max(most, count);
    }
    return 0;
  }

  private static int endOfElement(String expression, int start) {
    if (expression.startsWith("\\Q", start)) {
      int end = expression.indexOf("\\E", start);
      return end < 0 ? expression.length() : end + 1;
    } else if (expression.startsWith("\\x{", start)) {
      return Math.max(start + 1, expression.indexOf('}', start));
    } else if (expression.charAt(start) != '[') {
      return expression.charAt(start) == '\\' ? start + 1 : start;
    }
    int first = start + (expression.startsWith("[^", start) ? 2 : 1);
    int i = first;
    while (i < expression.length() && (i == first || expression.charAt(i) != ']')) {
      int named = expression.startsWith("[:", i) ? expression.indexOf(":]", i) : -1;
      i = named > 0 ? named + 2 : i + (expression.charAt(i) == '\\' ? 2 : 1);
    }
    return i;
  }
}
