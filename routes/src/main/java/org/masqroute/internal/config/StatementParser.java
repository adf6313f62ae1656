package org.masqroute.internal.config;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * The syntax of route, conf and get files. It goes on after an error, so that one run finds them
 * all. Its messages name only known keys: any other text may be a password.
 */
public final class StatementParser {
  private static final String CURLY_QUOTES =
      "\u201C\u201D\u201E\u201F\u2018\u2019\u201A\u00AB\u00BB\u2033\uFF02";

  private static final Set<String> COMMAND_KEYS =
      Set.of("pipe", "wrapper", "mda", "online_query", "online_pipe", "auth_secret_command");

  private static final Set<String> SECRET_KEYS = Set.of("auth_secret", "pass");

  private final String file;
  private final List<String> lines;
  private final Set<String> knownKeys;
  private final Findings findings;
  private final List<Statement> statements = new ArrayList<>();
  private int next;
  // The first character of the list item being read; a semicolon until there is one.
  private char itemStart;

  StatementParser(String file, List<String> lines, Set<String> knownKeys, Findings findings) {
    this.file = file;
    this.lines = lines;
    this.knownKeys = knownKeys;
    this.findings = findings;
  }

  /** True for the quotes that word processors put in place of straight ones. */
  public static boolean isCurlyQuote(int c) {
    return CURLY_QUOTES.indexOf(c) >= 0;
  }

  static boolean startsSecret(String line) {
    return startsStatement(line.strip()) && SECRET_KEYS.contains(keyOf(line.strip()));
  }

  List<Statement> parse() {
    while (skipEmptyLines()) {
      statement(lines.get(next++).strip());
    }
    return statements;
  }

  private boolean skipEmptyLines() {
    while (next < lines.size() && isEmpty(lines.get(next))) {
      next++;
    }
    return next < lines.size();
  }

  private static boolean isEmpty(String text) {
    return text.isBlank() || text.stripLeading().startsWith("#");
  }

  private void statement(String line) {
    Location location = new Location(file, next);
    String key = keyOf(line);
    String rest = line.substring(keyLength(line)).stripLeading();
    if (key.isEmpty() || !rest.startsWith("=")) {
      findings.error(
          location,
          isKnown(key)
              ? "missing \"=\" after " + key
              : "expected key = value, or # before a comment");
      return;
    }
    rest = rest.substring(1).stripLeading();
    if (isEmpty(rest)) {
      valueOnLaterLine(key, location);
    } else if (rest.startsWith("\"")) {
      quoted(key, location, lines.get(next - 1).substring(lines.get(next - 1).indexOf('"')));
    } else if (isCurlyQuote(rest.charAt(0))) {
      curlyQuotes(key, location);
    } else {
      unquoted(key, location, rest);
    }
  }

  private void valueOnLaterLine(String key, Location location) {
    String line = skipEmptyLines() ? lines.get(next).stripLeading() : "";
    if (line.startsWith("\"")) {
      next++;
      quoted(key, location, line);
    } else if (!line.isEmpty() && isCurlyQuote(line.charAt(0))) {
      curlyQuotes(key, new Location(file, ++next));
    } else {
      findings.error(location, "missing value for " + named(key) + "; the empty value is \"\"");
      // What follows may be the value, and so a password, which must not be taken for a key.
      next += line.isEmpty() || startsKnownStatement(line) ? 0 : 1;
    }
  }

  private void curlyQuotes(String key, Location location) {
    findings.error(
        location, "curly quotes around the value of " + named(key) + "; use straight ones (\")");
    skipRestOfValue();
  }

  private void unquoted(String key, Location location, String rest) {
    int end = 0;
    while (end < rest.length() && rest.charAt(end) != '#') {
      int close = rest.charAt(end) == '"' ? rest.indexOf('"', end + 1) : -1;
      end = Math.max(end, close) + 1;
    }
    String value = rest.substring(0, end).strip();
    if (SECRET_KEYS.contains(key) && end < rest.length() && value.length() == end) {
      findings.warn(
          location, "# starts a comment inside " + key + "; put the value in double quotes");
    }
    if (value.length() > 1
        && value.startsWith("'")
        && value.indexOf('\'', 1) == value.length() - 1
        && isKnown(key)
        && !COMMAND_KEYS.contains(key)) {
      findings.error(
          location, "single quotes around the value of " + key + "; use double ones (\")");
      return;
    }
    statements.add(new Statement(key, value, location, location.line()));
  }

  private void quoted(String key, Location location, String opening) {
    int valueLine = next;
    StringBuilder value = new StringBuilder();
    String line = opening.substring(1);
    itemStart = ';';
    int close = unescape(key, line, value);
    // Without this stop, a forgotten quote could swallow the condition on the next line.
    while (close < 0 && next < lines.size() && !startsKnownStatement(lines.get(next))) {
      line = lines.get(next++);
      close = unescape(key, line, value.append('\n'));
    }
    if (close < 0) {
      boolean curly = value.chars().anyMatch(StatementParser::isCurlyQuote);
      findings.error(
          new Location(file, valueLine),
          "the quote in the value of "
              + named(key)
              + " is not closed"
              + (curly ? "; a curly quote does not close it" : ""));
    } else if (isEmpty(line.substring(close + 1))) {
      statements.add(new Statement(key, value.toString(), location, valueLine));
    } else if (next > valueLine) {
      findings.error(
          new Location(file, valueLine),
          "the quote in the value of "
              + named(key)
              + " runs to line "
              + next
              + ", where more text follows; is it not closed?");
      skipRestOfValue();
    } else {
      findings.error(
          new Location(file, valueLine),
          "text after the closing quote of "
              + named(key)
              + "; quote the whole value, and write \\\" for a quote inside it");
      skipRestOfValue();
    }
  }

  /** Appends the line up to the closing quote, and returns that quote's offset or -1. */
  private int unescape(String key, String line, StringBuilder value) {
    for (int i = 0; i < line.length(); i++) {
      char c = line.charAt(i);
      if (c == '"') {
        return i;
      } else if (c != '\\') {
        value.append(c);
      } else if (++i < line.length()) {
        checkEscape(key, line.charAt(i));
        value.append(line.charAt(i));
      }
      if (c == ';' || (itemStart == ';' && !Character.isWhitespace(c))) {
        itemStart = c;
      }
    }
    return -1;
  }

  /** Reports a backslash that the quotes use up, though it was meant for the value. */
  private void checkEscape(String key, char escaped) {
    if (escaped == '\\' || escaped == '"' || !isKnown(key)) {
      return;
    }
    boolean regex =
        itemStart == '~'
            && !COMMAND_KEYS.contains(key)
            && !key.startsWith("auth_")
            && !SECRET_KEYS.contains(key);
    Location location = new Location(file, next);
    String cause = "the quotes drop a backslash from " + key + "; write \\\\ to keep it";
    // Without its backslash a dot still matches a dot, but \d or \+ no longer match what they did.
    if (regex && (Character.isLetterOrDigit(escaped) || "+*?()[]{}|^$".indexOf(escaped) >= 0)) {
      findings.error(location, cause);
    } else if (regex || Character.isLetterOrDigit(escaped) || SECRET_KEYS.contains(key)) {
      findings.warn(location, cause);
    }
  }

  private void skipRestOfValue() {
    while (skipEmptyLines()
        && !startsStatement(lines.get(next).strip())
        && !isKnown(keyOf(lines.get(next).strip()))) {
      next++;
    }
  }

  private static boolean startsStatement(String line) {
    return keyLength(line) > 0 && line.substring(keyLength(line)).stripLeading().startsWith("=");
  }

  private boolean startsKnownStatement(String line) {
    return startsStatement(line.strip()) && isKnown(keyOf(line.strip()));
  }

  private boolean isKnown(String key) {
    return knownKeys.contains(key.contains(".") ? key.substring(0, key.indexOf('.') + 1) : key);
  }

  private String named(String key) {
    return isKnown(key) ? key : "the key";
  }

  private static String keyOf(String line) {
    String key = line.substring(0, keyLength(line));
    int dot = key.contains(".") ? key.indexOf('.') : key.length();
    return key.substring(0, dot).toLowerCase(Locale.ROOT) + key.substring(dot);
  }

  private static int keyLength(String line) {
    int i = 0;
    while (i < line.length()
        && (Character.isLetterOrDigit(line.charAt(i)) || "_-.".indexOf(line.charAt(i)) >= 0)) {
      i++;
    }
    return i;
  }
}
