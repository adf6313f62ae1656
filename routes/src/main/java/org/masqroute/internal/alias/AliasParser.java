package org.masqroute.internal.alias;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.AddressList;
import org.masqroute.internal.mail.Text;

/**
 * Parses the text of an alias file, or of a file that one includes. It opens no file, and reports
 * each fault with its line.
 */
final class AliasParser {
  private static final String INCLUDE = ":include:";

  /** One {@code name: items}, with the name as it is looked up. */
  record Entry(String name, List<AliasItem> items, Location location) {}

  private final String file;
  private final Findings findings;

  AliasParser(String file, Findings findings) {
    this.file = file;
    this.findings = findings;
  }

  /** The entries of an alias file. A line that starts with a blank continues the one before. */
  List<Entry> entries(String text) {
    List<Entry> entries = new ArrayList<>();
    List<String> lines = text.lines().toList();
    int next = 0;
    while (next < lines.size()) {
      Location location = new Location(file, next + 1);
      String first = lines.get(next++);
      if (isIgnored(first)) {
        continue;
      }
      List<String> logical = new ArrayList<>(List.of(first.strip()));
      for (; next < lines.size() && continues(lines.get(next)); next++) {
        logical.add(lines.get(next));
      }
      Entry entry = entry(logical, location);
      if (entry != null) {
        entries.add(entry);
      }
    }
    return entries;
  }

  /** The items of an included file, each of whose lines stands alone. */
  List<AliasItem> items(String text) {
    List<AliasItem> items = new ArrayList<>();
    int number = 0;
    for (String line : text.lines().toList()) {
      items.addAll(items(List.of(line), ++number));
    }
    return items;
  }

  private static boolean isIgnored(String line) {
    return line.isBlank() || line.strip().startsWith("#");
  }

  private static boolean continues(String line) {
    return isIgnored(line) || Character.isWhitespace(line.charAt(0));
  }

  private @Nullable Entry entry(List<String> lines, Location location) {
    String first = lines.get(0);
    int colon = first.indexOf(':', first.startsWith("\"") ? first.indexOf('"', 1) + 1 : 0);
    String written = colon < 0 ? "" : first.substring(0, colon).strip();
    boolean quoted = written.length() > 2 && isQuoted(written);
    if (written.contains("@") && !quoted) {
      findings.error(location, "an alias's name has no domain; it holds for all of local_hosts");
      return null;
    } else if (!quoted && (written.isEmpty() || holdsAny(written, " \t\",;|<>\\‘’“”"))) {
      findings.error(location, "expected one name, a colon and its targets, as in root: ann");
      return null;
    } else if (written.contains("*") && !quoted && !written.equals(Aliases.EVERY_OTHER)) {
      findings.error(location, "a name is no pattern; only * alone stands for other names");
      return null;
    }
    lines.set(0, first.substring(colon + 1));
    List<AliasItem> items = items(lines, location.line());
    if (items.isEmpty() && !findings.hasErrors(file)) {
      findings.error(location, Text.quoted(written) + " has no target; /dev/null discards mail");
    }
    return new Entry(Aliases.fold(Address.unquote(written)), items, location);
  }

  /** Splits at the commas that stand outside quotes and brackets, and drops comments. */
  private List<AliasItem> items(List<String> lines, int firstLine) {
    List<AliasItem> items = new ArrayList<>();
    StringBuilder item = new StringBuilder();
    Location start = new Location(file, firstLine);
    char closing = 0;
    for (int n = 0; n < lines.size(); n++) {
      String line = isIgnored(lines.get(n)) ? "" : lines.get(n).strip() + " ";
      for (int i = 0; i < line.length(); i++) {
        char c = line.charAt(i);
        if (closing == 0
            && c == '#'
            && (item.isEmpty() || line.charAt(Math.max(0, i - 1)) <= ' ')) {
          break;
        } else if (closing == 0 && c == ',') {
          add(item.toString().strip(), start, items);
          item.setLength(0);
        } else if (c > ' ' || !item.isEmpty()) {
          start = item.isEmpty() ? new Location(file, firstLine + n) : start;
          item.append(c);
          if (closing != 0 && c == '\\' && i + 1 < line.length()) {
            item.append(line.charAt(++i));
          } else if (closing != 0) {
            closing = c == closing ? 0 : closing;
          } else if (c == '"' || c == '(') {
            closing = c == '"' ? '"' : ')';
          }
        }
      }
    }
    if (closing == 0) {
      add(item.toString().strip(), start, items);
    } else {
      findings.error(start, closing == '"' ? "a quote is not closed" : "a bracket is not closed");
    }
    return items;
  }

  private void add(String written, Location location, List<AliasItem> items) {
    String text = isQuoted(written) ? unescaped(written).strip() : written;
    try {
      if (text.startsWith("|")) {
        items.add(new AliasItem(AliasItem.Kind.COMMAND, rest(text, 1, "command"), location));
      } else if (text.toLowerCase(Locale.ROOT).startsWith(INCLUDE)) {
        String path = rest(text, INCLUDE.length(), "file");
        items.add(new AliasItem(AliasItem.Kind.INCLUDE, path, location));
      } else if (text.matches("(~|\\.\\.?)?/.*")) {
        items.add(new AliasItem(kindOfPath(text, isQuoted(written)), text, location));
      } else if (!written.isEmpty()) {
        // "ann lee" is one name, while "ann@far.example" only has needless quotes.
        boolean oneName = isQuoted(written) && !holdsAny(text, "@\\");
        for (String word : oneName ? List.of(quotedIfNeeded(text)) : addresses(text)) {
          items.add(address(word, location));
        }
      }
    } catch (IllegalArgumentException e) {
      findings.error(location, String.valueOf(e.getMessage()));
    }
  }

  private static String rest(String text, int from, String what) {
    String rest = text.substring(from).strip();
    rest = isQuoted(rest) ? unescaped(rest).strip() : rest;
    if (rest.isEmpty()) {
      throw new IllegalArgumentException("no " + what + " follows " + text.substring(0, from));
    }
    return rest;
  }

  private static AliasItem.Kind kindOfPath(String path, boolean quoted) {
    if (path.equals("/dev/null")) {
      return AliasItem.Kind.DISCARD;
    } else if (!quoted && holdsAny(path, " \t")) {
      throw new IllegalArgumentException(
          "separate targets with commas, and put a path that holds blanks in quotes");
    } else if (!path.endsWith("/")) {
      throw new IllegalArgumentException(
          Text.quoted(path)
              + " would be an mbox file, and none is written; end the path in / for a Maildir");
    }
    return AliasItem.Kind.MAILDIR;
  }

  /** One address with a display name or a comment, or several that only blanks separate. */
  private static List<String> addresses(String text) {
    if (holdsAny(text, "|")) {
      // Not quoted in the message, since it may be a command with a password.
      throw new IllegalArgumentException("a comma must stand before a command, and no ' or “");
    }
    if (holdsAny(text, "<(")) {
      AddressList list = AddressList.parse(text);
      // In "ann@a.example Bob <bob@b.example>" the first address would pass for a name.
      String unquoted = text.replaceAll("\"[^\"]*+\"|\\([^)]*+\\)", "");
      if (list == null
          || list.hasGroups()
          || list.mailboxes().size() != 1
          || unquoted.indexOf('@') != unquoted.lastIndexOf('@')) {
        throw new IllegalArgumentException(Text.quoted(text) + " is not one address");
      }
      return List.of(list.mailboxes().get(0).address().toString());
    }
    return text.contains("\"") ? List.of(text) : List.of(text.split("[ \t]+", -1));
  }

  private static AliasItem address(String word, Location location) {
    boolean unexpanded = word.startsWith("\\");
    Address address = Address.parse(unexpanded ? word.substring(1) : word, "");
    String local = address.local();
    if (address.isNull()) {
      throw new IllegalArgumentException("a target is empty");
    } else if (!isQuoted(local)
        && (holdsAny(local, ":;,[]‘’“”") || "/'#".indexOf(local.charAt(0)) >= 0)) {
      throw new IllegalArgumentException(
          Text.quoted(word)
              + " is not an address; commas separate targets, and a line that starts with a blank"
              + " continues the alias before it");
    } else if (address.domain().isEmpty() && local.endsWith("/")) {
      throw new IllegalArgumentException("a Maildir's path starts with /, ./ or ~/");
    }
    return new AliasItem(
        unexpanded ? AliasItem.Kind.UNEXPANDED : AliasItem.Kind.ADDRESS,
        address.toString(),
        location);
  }

  private static String quotedIfNeeded(String name) {
    return holdsAny(name, " \t:;,[]()<>#") ? '"' + name + '"' : name;
  }

  /** True if one pair of quotes encloses all of the text. */
  private static boolean isQuoted(String text) {
    int i = 1;
    while (i < text.length() && text.charAt(i) != '"') {
      i += text.charAt(i) == '\\' ? 2 : 1;
    }
    return text.startsWith("\"") && i == text.length() - 1;
  }

  /** What stands between the quotes. A backslash escapes only a quote and a backslash. */
  private static String unescaped(String quoted) {
    return quoted.substring(1, quoted.length() - 1).replaceAll("\\\\([\"\\\\])", "$1");
  }

  private static boolean holdsAny(String text, String characters) {
    return text.chars().anyMatch(c -> characters.indexOf(c) >= 0);
  }
}
