package org.masqroute.internal.alias;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigFiles;
import org.masqroute.internal.config.Findings;
import org.masqroute.internal.config.ListItem;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.mail.Address;
import org.masqroute.internal.mail.Text;

/** Reads an alias file and the files that it includes, as part of one load of the configuration. */
public final class AliasReader {
  private static final int MAX_NESTED_FILES = 20;

  private final ConfigFiles files;
  private final Findings findings;
  private final Map<Path, List<AliasItem>> included = new HashMap<>();
  private final Set<Path> beingRead = new HashSet<>();

  private AliasReader(ConfigFiles files) {
    this.files = files;
    this.findings = files.findings();
  }

  /**
   * Faults become errors in {@code files}; the result is then incomplete.
   *
   * @param namedAt the statement that names the file, if one does
   * @param isLocal tells the addresses that are looked up again from those that take the routes
   */
  public static Aliases read(
      Path file, @Nullable Location namedAt, ConfigFiles files, Predicate<Address> isLocal) {
    AliasReader reader = new AliasReader(files);
    Aliases aliases = new Aliases(file, reader.entries(file, namedAt), isLocal);
    if (!files.findings().hasErrors()) {
      aliases.warnOfDeadEnds(files.findings());
    }
    return aliases;
  }

  private Map<String, AliasParser.Entry> entries(Path file, @Nullable Location namedAt) {
    Map<String, AliasParser.Entry> byName = new LinkedHashMap<>();
    String text = files.text(file, ConfigFiles.Kind.ALIASES, namedAt);
    if (text == null) {
      return byName;
    } else if (text.isBlank()) {
      findings.warn(
          new Location(file.toString(), 0), "the file is empty; a # comment says that it is meant");
    }

    for (AliasParser.Entry entry : new AliasParser(file.toString(), findings).entries(text)) {

      AliasParser.Entry first =
          byName.putIfAbsent(
              entry.name(),
              new AliasParser.Entry(entry.name(), resolved(entry.items(), file), entry.location()));
      if (first != null) {
        findings.warn(
            entry.location(),
            Text.quoted(entry.name())
                + " is already an alias on line "
                + first.location().line()
                + ", and only that line counts");
      }
    }

    return byName;
  }

  /** The items with each included file's in its place, and with absolute paths. */
  private List<AliasItem> resolved(List<AliasItem> items, Path file) {
    Set<AliasItem> all = new LinkedHashSet<>();
    for (AliasItem item : items) {
      if (item.kind() != AliasItem.Kind.INCLUDE && item.kind() != AliasItem.Kind.MAILDIR) {
        all.add(item);
        continue;
      }
      Path path = Settings.resolve(file, new ListItem(item.text(), item.location()), findings);
      if (path != null && item.kind() == AliasItem.Kind.INCLUDE) {
        all.addAll(include(path, item.location()));
      } else if (path != null) {
        all.add(new AliasItem(item.kind(), path.toAbsolutePath() + "/", item.location()));
      }
    }
    return new ArrayList<>(all);
  }

  private List<AliasItem> include(Path file, Location namedAt) {
    Path identity = file.toAbsolutePath().normalize();
    List<AliasItem> items = included.get(identity);
    if (items != null) {
      return items;
    } else if (beingRead.size() == MAX_NESTED_FILES || !beingRead.add(identity)) {
      findings.error(
          namedAt,
          file + " includes itself, or lies more than " + MAX_NESTED_FILES + " files deep");
      return List.of();
    }
    String text = files.text(file, ConfigFiles.Kind.LIST, namedAt);
    if (text != null && text.isBlank()) {
      // A failed export leaves such a file, and the list's members would miss their mail.
      findings.error(namedAt, file + " is empty; if that is meant, put a # comment in it");
    }
    items =
        text == null
            ? List.of()
            : resolved(new AliasParser(file.toString(), findings).items(text), file);
    beingRead.remove(identity);
    included.put(identity, items);
    return items;
  }
}
