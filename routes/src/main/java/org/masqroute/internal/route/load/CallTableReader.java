package org.masqroute.internal.route.load;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigFiles;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.ListItem;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.Spelling;
import org.masqroute.internal.config.pattern.ListKind;
import org.masqroute.internal.config.pattern.ListReader;
import org.masqroute.internal.config.pattern.ListUse;
import org.masqroute.internal.config.pattern.PatternList;
import org.masqroute.internal.config.pattern.Regex;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.route.CallTable;
import org.masqroute.internal.route.settings.Dialect;
import org.masqroute.internal.route.settings.PipeSettings;

/** Reads a {@code *.table} file: recipient, sender, options and command, one rule a line. */
final class CallTableReader {
  private static final Set<String> OPTIONS =
      Set.of("defaults", "last_route", "connect_error_fail", "pipe_fromline", "pipe_fromhack");
  private static final Set<String> IGNORED_OPTIONS =
      Set.of(
          "instant_helo",
          "do_correct_helo",
          "do_pipelining",
          "do_ssl",
          "expand_h_sender_address",
          "expand_h_sender_domain");

  private final Path path;
  private final ConfigFiles files;
  private final Findings findings;
  private final ListReader lists;
  private final List<CallTable.Rule> rules = new ArrayList<>();
  private final Map<String, CallTable.Rule> byPatterns = new HashMap<>();
  private CallTable.@Nullable Rule catchAll;

  CallTableReader(Path path, ConfigFiles files, ListReader lists) {
    this.path = path;
    this.files = files;
    this.findings = files.findings();
    this.lists = lists;
  }

  List<CallTable.Rule> read(@Nullable Location namedAt) {
    boolean whole =
        files.read(
            path,
            ConfigFiles.Kind.TABLE,
            namedAt,
            (number, line) -> {
              if (!line.isBlank() && !line.strip().startsWith("#")) {
                readRule(line.strip(), new Location(path.toString(), number));
              }
              return true;
            });
    if (whole && rules.isEmpty() && !findings.hasErrors(path.toString())) {
      findings.warn(
          new Location(path.toString(), 0), "the table has no rules, so no mail can reach it");
    }
    return rules;
  }

  private void readRule(String line, Location location) {
    String[] fields = line.split("[ \t]+", 4);
    for (int i = 0; i < Math.min(fields.length, 3); i++) {
      if (!isRegex(fields[i]) && (fields[i].endsWith(",") || fields[i].endsWith(";"))) {
        findings.error(
            location,
            "blank after "
                + Text.quoted(fields[i])
                + "; the items of a field stand together without blanks");
        return;
      }
    }
    if (fields.length < 4 || fields[3].startsWith("#")) {
      findings.error(
          location,
          "expected four fields: recipient, sender, options (or \"defaults\") and command");
      return;
    }
    PatternList recipients = patterns(fields[0], location);
    PatternList senders = patterns(fields[1], location);
    Set<String> options = options(fields[2], location);
    List<String> words =
        new CommandReader(path, Dialect.V1, findings).tableCommand(fields[3], location);
    PipeSettings pipe =
        new PipeSettings(
            words,
            options.contains("pipe_fromline"),
            options.contains("pipe_fromhack"),
            options.contains("connect_error_fail"));
    CallTable.Rule rule =
        new CallTable.Rule(recipients, senders, pipe, options.contains("last_route"), location);
    warnIfHidden(rule, fields[0] + " " + fields[1]);
    rules.add(rule);
  }

  private PatternList patterns(String field, Location location) {
    if (field.matches(".*[,;]~(?!/).*")
        || (isRegex(field) && Regex.indexOfPlain(field, c -> c == ',' || c == ';') >= 0)) {
      findings.error(
          location,
          "a regular expression stands alone in its field; in "
              + Text.quoted(field)
              + " join the choices with |");
      return PatternList.EMPTY;
    }
    List<ListItem> items = new ArrayList<>();
    for (String item : isRegex(field) ? new String[] {field} : field.replace(';', ',').split(",")) {
      if (!item.isEmpty()) {
        items.add(new ListItem(item, location));
      }
    }

    PatternList list = lists.list(path, items, ListKind.ADDRESSES, ListUse.TABLE_FIELD);
    if (list.isEmpty() && !findings.hasErrors()) {
      findings.warn(
          location, "no mail can reach this line: " + Text.quoted(field) + " has no entries");
    }
    return list;
  }

  private static boolean isRegex(String field) {
    return field.startsWith("~") && !Settings.isPath(field);
  }

  private Set<String> options(String field, Location location) {
    Set<String> options =
        new LinkedHashSet<>(
            Arrays.asList(field.toLowerCase(Locale.ROOT).replace(';', ',').split(",")));
    for (String option : options) {
      if (IGNORED_OPTIONS.contains(option)) {
        findings.warn(location, "the option " + option + " has no effect in a table");
      } else if (!OPTIONS.contains(option)) {
        String meant = Spelling.closest(option, OPTIONS, 3);
        findings.error(
            location,
            "unknown option "
                + Text.quoted(option)
                + (meant == null
                    ? "; the third field is \"defaults\" or a list of "
                        + "last_route, connect_error_fail, pipe_fromline, pipe_fromhack"
                    : "; did you mean \"" + meant + "\"?"));
      }
    }
    return options;
  }

  private void warnIfHidden(CallTable.Rule rule, String patterns) {
    CallTable.Rule earlier = catchAll != null ? catchAll : byPatterns.putIfAbsent(patterns, rule);
    if (earlier != null) {
      findings.warn(
          rule.location(),
          "no mail can reach this line: line " + earlier.location().line() + " matches first");
    } else if (rule.recipients().matchesEverything() && rule.senders().matchesEverything()) {
      catchAll = rule;
    }
  }
}
