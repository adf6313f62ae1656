package org.masqroute.internal.config.pattern;

import java.util.Set;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.Place;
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

  private final Findings findings;
  private final ListKind kind;
  private final boolean denies;

  ItemCheck(Findings findings, ListKind kind, boolean denies) {
    this.findings = findings;
    this.kind = kind;
    this.denies = denies;
  }

  void check(String pattern, Place place, boolean inListFile) {
    if (pattern.startsWith("~") && (kind == ListKind.ADDRESSES || kind == ListKind.DOMAINS)) {
      checkRegex(pattern, place);
    } else if (checkCharacters(pattern, place, inListFile)) {
      checkMeaning(pattern, place);
    }
  }

  private void checkRegex(String pattern, Place place) {
    if (pattern.contains(",~") || pattern.contains(", ")) {
      findings.error(
          place, "comma in " + Text.quoted(pattern) + "; separate items with semicolons");
    } else if (pattern.contains(" #")) {
      doubt(
          place, pattern, "ends in a comment; give the comment a line of its own, outside quotes");
    }
  }

  /** Returns false if it has reported something. */
  private boolean checkCharacters(String pattern, Place place, boolean inListFile) {
    String cure = inListFile ? "a list file has one item a line" : "separate items with semicolons";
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
              place,
              "quotes around " + pattern.replace("\"", "") + "; an item takes none of its own");
        }
      } else if (c == '"') {
        return error(place, "stray quote in " + Text.quoted(pattern));
      } else if (c == ',' || c == '\uFF0C' || c == '\uFF1B') {
        return error(
            place,
            (c == '\uFF1B' ? "full-width semicolon in " : "comma in ")
                + Text.quoted(pattern)
                + "; "
                + cure);
      } else if (c > 127 && StatementParser.isCurlyQuote(c)) {
        return error(
            place, "curly quote in " + Text.quoted(pattern) + "; remove it, or use a straight one");
      } else if (c == '\uFFFD') {
        return error(
            place, "unreadable character in " + Text.quoted(pattern) + "; save the file as UTF-8");
      } else if (c == ';') {
        return doubt(place, pattern, "is not split at its semicolon; " + cure);
      } else if ((c == ' ' || c == '\t')
          && (pattern.startsWith("#") || pattern.substring(i).stripLeading().startsWith("#"))) {
        return doubt(
            place, pattern, "holds a comment; give the comment a line of its own, outside quotes");
      } else if (c == ' ' || c == '\t') {
        return error(
            place,
            "blank in "
                + Text.quoted(pattern)
                + "; "
                + cure
                + ", and write a blank inside one as [ ]");
      }
    }
    return true;
  }

  private void checkMeaning(String pattern, Place place) {
    boolean hasAt = pattern.indexOf('@') >= 0;
    if (pattern.startsWith("/")) {
      doubt(place, pattern, "is taken as a pattern: a list file cannot name another");
    } else if (!hasAt && pattern.indexOf('/') > 0) {
      warn(
          place,
          pattern,
          "is taken as a pattern; the path of a list file starts with /, ./ or ../");
    } else if (kind == ListKind.LOCAL_PARTS && (hasAt || !Glob.isLiteral(pattern))) {
      warn(
          place,
          pattern,
          "is compared with the local part letter by letter; allowed_senders and denied_senders take patterns");
    } else if (kind == ListKind.MAP && hasAt) {
      warn(place, pattern, "never matches: a map's pattern is for the local part only");
    } else if (kind == ListKind.MAP && pattern.startsWith("~")) {
      warn(place, pattern, "is taken literally: a map takes no regular expressions");
    } else if (kind == ListKind.DOMAINS && hasAt) {
      doubt(place, pattern, "never matches: this list holds domains, without @");
    } else if (kind == ListKind.DOMAINS || kind == ListKind.ADDRESSES) {
      checkHalves(pattern, place, hasAt);
    }
  }

  private void checkHalves(String pattern, Place place, boolean hasAt) {
    AddressPattern halves = AddressPattern.of(kind, pattern);
    String local = halves.local();
    String domain = halves.domain();
    if (local.isEmpty() && !domain.replace("*", "").isEmpty()) {
      doubt(place, pattern, "never matches; for a whole domain write *@" + domain);
    } else if (!local.isEmpty() && !local.equals("*") && domain.isEmpty()) {
      doubt(place, pattern, "never matches; for any domain write " + local + "@*");
    } else if (domain.startsWith(".")) {
      doubt(place, pattern, "never matches; for subdomains write *" + domain);
    } else if (domain.startsWith("[")
        && domain.indexOf(']') == domain.length() - 1
        && (domain.contains(".") || domain.contains(":"))) {
      doubt(
          place,
          pattern,
          "is a set of characters; for an address literal put \\ before the [ (\\\\ in quotes)");
    } else if (!canBeDomain(domain) || local.startsWith("<") || local.startsWith("mailto:")) {
      doubt(place, pattern, "never matches: it holds a character that no address has there");
    } else if (!hasAt
        && local.indexOf('.') > 0
        && TOP_LEVEL_DOMAINS.contains(local.substring(local.lastIndexOf('.') + 1))) {
      warn(place, pattern, "is taken as a local part; for a domain write *@" + local);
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

  private boolean error(Place place, String cause) {
    findings.error(place, cause);
    return false;
  }

  private void warn(Place place, String pattern, String cause) {
    findings.warn(place, Text.quoted(pattern) + " " + cause);
  }

  private boolean doubt(Place place, String pattern, String cause) {
    if (denies) {
      return error(place, Text.quoted(pattern) + " " + cause);
    }
    warn(place, pattern, cause);
    return false;
  }
}
