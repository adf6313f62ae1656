package org.masqroute.internal.config.pattern;

import java.util.Set;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.StatementParser;
import org.masqroute.internal.mail.Text;

/**
 * Notices list items that cannot mean what their writer meant. Such an item matches nothing, which
 * would silently empty a deny list; so there, whatever is in doubt is an error.
 */
final class ItemCheck {
  private static final Set<String> TOP_LEVEL_DOMAINS =
      Set.of(
          "com", "org", "net", "edu", "gov", "info", "de", "uk", "fr", "eu", "io", "example",
          "test", "lan", "local");

  private static final String LIST_FILE_PATH =
      "the path of a list file starts with /, ./, ../ or ~/";

  private final Findings findings;
  private final ListKind kind;
  private final boolean denies;

  ItemCheck(Findings findings, ListKind kind, boolean denies) {
    this.findings = findings;
    this.kind = kind;
    this.denies = denies;
  }

  void check(String pattern, Location location, boolean inListFile) {
    String cure = inListFile ? "a list file has one item a line" : "separate items with semicolons";
    if (pattern.startsWith("~") && kind.takesRegex()) {
      checkRegex(pattern, location, cure);
    } else if (checkCharacters(pattern, location, cure) && checkNotation(pattern, location)) {
      checkMeaning(pattern, location);
    }
  }

  private void checkRegex(String pattern, Location location, String cure) {
    int stray = Regex.indexOfPlain(pattern, c -> ",; \t".indexOf(c) >= 0 || isOdd(c));
    char c = stray < 0 ? 0 : pattern.charAt(stray);
    int at = pattern.lastIndexOf('@');
    if (pattern.startsWith("~/")) {
      reportDoubtful(
          location, pattern, "is taken as a regular expression: a list file cannot name another");
    } else if (c == ',' || c == ';') {
      error(
          location,
          (c == ',' ? "comma in " : "semicolon in ") + Text.quoted(pattern) + "; " + cure);
    } else if (c == ' ' || c == '\t') {
      blank(pattern, stray, location, cure);
    } else if (stray >= 0) {
      odd(pattern, c, location);
    } else if (kind == ListKind.ADDRESSES
        && at >= 0
        && !pattern.contains("(?i")
        && Regex.indexOfPlain(pattern.substring(at), Character::isUpperCase) >= 0) {
      warn(location, pattern, "misses the domain in other spellings; write it in lower case");
    }
  }

  /** Returns false if it has reported something. */
  private boolean checkCharacters(String pattern, Location location, String cure) {
    int lastBracket = pattern.lastIndexOf(']');
    int lastQuote = pattern.lastIndexOf('"');
    for (int i = 0; i < pattern.length(); i++) {
      char c = pattern.charAt(i);
      if (c == '\\') {
        i++;
      } else if (c == '[' && i < lastBracket) {
        i = pattern.indexOf(']', i);
      } else if (c == '"' && i < lastQuote && i <= 1) {
        i = pattern.indexOf('"', i + 1);
        if (pattern.lastIndexOf('@', i) >= 0 && pattern.indexOf('@', i) < 0) {
          return error(
              location,
              "quotes around " + pattern.replace("\"", "") + "; an item takes none of its own");
        }
      } else if (c == '"') {
        return error(location, "stray quote in " + Text.quoted(pattern));
      } else if (c == ',' || c == '\uFF0C' || c == '\uFF1B') {
        return error(
            location,
            (c == '\uFF1B' ? "full-width semicolon in " : "comma in ")
                + Text.quoted(pattern)
                + "; "
                + cure);
      } else if (c > 127 && StatementParser.isCurlyQuote(c)) {
        return error(
            location,
            "curly quote in " + Text.quoted(pattern) + "; remove it, or use a straight one");
      } else if (c == '\uFFFD') {
        return error(
            location,
            "unreadable character in " + Text.quoted(pattern) + "; save the file as UTF-8");
      } else if (c == ';') {
        return reportDoubtful(location, pattern, "is not split at its semicolon; " + cure);
      } else if (c == ' ' || c == '\t') {
        return blank(pattern, i, location, cure);
      } else if (isOdd(c)) {
        return odd(pattern, c, location);
      }
    }
    return true;
  }

  private boolean blank(String pattern, int offset, Location location, String cure) {
    if (pattern.startsWith("#") || pattern.substring(offset).stripLeading().startsWith("#")) {
      return reportDoubtful(
          location, pattern, "holds a comment; give the comment a line of its own, outside quotes");
    }
    return error(
        location,
        "blank in " + Text.quoted(pattern) + "; " + cure + ", and write a blank inside one as [ ]");
  }

  /** A sign outside ASCII: the work of a word processor, or of reading in the wrong encoding. */
  private static boolean isOdd(int c) {
    if (c < 128 || Character.isLetterOrDigit(c)) {
      return false;
    }
    int type = Character.getType(c);
    return type != Character.NON_SPACING_MARK
        && type != Character.COMBINING_SPACING_MARK
        && type != Character.SURROGATE;
  }

  private boolean odd(String pattern, char c, Location location) {
    return reportDoubtful(
        location,
        pattern,
        String.format(
            "holds the sign %c (U+%04X); retype it, or if it is meant, write [%c]", c, (int) c, c));
  }

  /** Notices the notations of other programs. Returns false if it has reported one. */
  private boolean checkNotation(String pattern, Location location) {
    char first = pattern.charAt(0);
    if (first == '\'' || first == '`' || pattern.startsWith("\"~")) {
      return reportDoubtful(
          location, pattern, "starts with a quote; an item takes none of its own");
    } else if (first == '=') {
      return reportDoubtful(location, pattern, "starts with =; one is enough after the key");
    } else if (first == '!') {
      return reportDoubtful(
          location, pattern, "is not negated by its !; put exceptions in a deny list");
    } else if (first == '['
        && pattern.indexOf(']') == pattern.length() - 1
        && (pattern.contains(",") || pattern.contains("\"") || pattern.contains("@"))) {
      return reportDoubtful(location, pattern, "is a set of characters; a list takes no brackets");
    } else if (kind != ListKind.MAP && looksLikeRegex(pattern)) {
      return reportDoubtful(location, pattern, "is not a regular expression without a ~ in front");
    }
    return true;
  }

  private static boolean looksLikeRegex(String pattern) {
    return pattern.startsWith("^")
        || pattern.startsWith("(")
        || pattern.startsWith(".*")
        || pattern.startsWith(".+")
        || (pattern.contains("|") && Regex.indexOfPlain(pattern, c -> c == '|') >= 0);
  }

  private static boolean looksLikePath(String pattern) {
    return pattern.indexOf('/') > 0
        || pattern.startsWith(":\\", 1)
        || pattern.startsWith(".\\")
        || pattern.endsWith(".txt")
        || pattern.endsWith(".csv");
  }

  private void checkMeaning(String pattern, Location location) {
    boolean hasAt = pattern.indexOf('@') >= 0;
    if (pattern.startsWith("/")) {
      reportDoubtful(location, pattern, "is taken as a pattern: a list file cannot name another");
    } else if (!hasAt && looksLikePath(pattern)) {
      reportDoubtful(location, pattern, "is taken as a pattern; " + LIST_FILE_PATH);
    } else if (kind == ListKind.LOCAL_PARTS && (hasAt || !Glob.isLiteral(pattern))) {
      warn(
          location,
          pattern,
          "is compared with the local part letter by letter; allowed_senders and denied_senders take patterns");
    } else if (kind == ListKind.MAP && hasAt) {
      warn(location, pattern, "never matches: a map's pattern is for the local part only");
    } else if (kind == ListKind.MAP && pattern.startsWith("~")) {
      warn(location, pattern, "is taken literally: a map takes no regular expressions");
    } else if (kind == ListKind.DOMAINS && hasAt) {
      reportDoubtful(location, pattern, "never matches: this list holds domains, without @");
    } else if (kind == ListKind.DOMAINS || kind == ListKind.ADDRESSES) {
      checkHalves(pattern, location, hasAt);
    }
  }

  private void checkHalves(String pattern, Location location, boolean hasAt) {
    AddressPattern halves = AddressPattern.of(kind, pattern);
    String local = halves.local();
    String domain = halves.domain();
    if (local.isEmpty() && !domain.replace("*", "").isEmpty()) {
      reportDoubtful(location, pattern, "never matches; for a whole domain write *@" + domain);
    } else if (!local.isEmpty() && !local.equals("*") && domain.isEmpty()) {
      reportDoubtful(location, pattern, "never matches; for any domain write " + local + "@*");
    } else if (domain.startsWith(".")) {
      reportDoubtful(location, pattern, "never matches; for subdomains write *" + domain);
    } else if (domain.startsWith("[")
        && domain.indexOf(']') == domain.length() - 1
        && (domain.contains(".") || domain.contains(":"))) {
      reportDoubtful(
          location,
          pattern,
          "is a set of characters; for an address literal put \\ before the [ (\\\\ in quotes)");
    } else if (!canBeDomain(domain) || local.startsWith("<") || local.startsWith("mailto:")) {
      reportDoubtful(
          location, pattern, "never matches: it holds a character that no address has there");
    } else if (!hasAt
        && local.indexOf('.') > 0
        && (local.startsWith("*.")
            || TOP_LEVEL_DOMAINS.contains(local.substring(local.lastIndexOf('.') + 1)))) {
      warn(location, pattern, "is taken as a local part; for a domain write *@" + local);
    }
  }

  private static boolean canBeDomain(String pattern) {
    if (pattern.indexOf('[') >= 0) {
      return true;
    }
    for (int i = 0; i < pattern.length(); i++) {
      char c = pattern.charAt(i);
      if (!Character.isLetterOrDigit(c)
          && "-._*?\\".indexOf(c) < 0
          && (c < 128 || Character.getType(c) == Character.DASH_PUNCTUATION)) {
        return false;
      }
    }
    return true;
  }

  private boolean error(Location location, String cause) {
    findings.error(location, cause);
    return false;
  }

  private void warn(Location location, String pattern, String cause) {
    findings.warn(location, Text.quoted(pattern) + " " + cause);
  }

  private boolean reportDoubtful(Location location, String pattern, String cause) {
    if (denies) {
      return error(location, Text.quoted(pattern) + " " + cause);
    }
    warn(location, pattern, cause);
    return false;
  }
}
