package org.masqroute.internal.config.pattern;

import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigFiles;
import org.masqroute.internal.config.FileOutline;
import org.masqroute.internal.config.ListItem;
import org.masqroute.internal.config.Location;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.mail.Text;

/** Builds the lists and maps of one load. A list file that several conditions name is kept once. */
public final class ListReader {
  /** Judges what follows the colon in a map. */
  public interface ReplacementCheck {
    void check(String replacement, Location location);
  }

  private static final int ENTRIES_BETWEEN_HEAP_CHECKS = 8192;
  // Compiled, the largest regular expression takes about as much room as this many entries.
  private static final int WEIGHT_OF_REGEX = 2048;

  private final ConfigFiles files;
  private final Map<String, PatternIndex> shared = new HashMap<>();
  private final Set<Path> notOnlyAllowing = new HashSet<>();
  private int sinceHeapCheck;
  private boolean heapFull;

  public ListReader(ConfigFiles files) {
    this.files = files;
  }

  /**
   * Reads a list of patterns.
   *
   * @param from the file that holds the items
   */
  public PatternList list(Path from, List<ListItem> items, ListKind kind, ListUse use) {
    return new ListBuilder(kind, use, null).read(from, items);
  }

  public PatternList map(Path from, List<ListItem> items, ReplacementCheck replacements) {
    return new ListBuilder(ListKind.MAP, ListUse.OTHER, replacements).read(from, items);
  }

  // Running out of memory would strike other threads too: a reload must fail before that.
  private boolean hasRoom(String item, Location location) {
    sinceHeapCheck += item.startsWith("~") ? WEIGHT_OF_REGEX : 1 + item.length() / 256;
    if (sinceHeapCheck >= ENTRIES_BETWEEN_HEAP_CHECKS && !heapFull) {
      sinceHeapCheck = 0;
      long heap = Runtime.getRuntime().maxMemory();
      if (usedHeap() > heap * 0.85) {
        System.gc();
        heapFull = usedHeap() > heap * 0.75;
      }
      if (heapFull) {
        files.findings().error(location, heapTooSmall());
      }
    }
    return !heapFull;
  }

  public static String heapTooSmall() {
    return "the lists do not fit the Java heap limit of "
        + (Runtime.getRuntime().maxMemory() >> 20)
        + " MiB; raise it with -Xmx";
  }

  private static long usedHeap() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  private final class ListBuilder {
    private final ListKind kind;
    private final ListUse listUse;
    private final boolean denies;
    private final @Nullable ReplacementCheck replacements;
    private final ItemCheck itemCheck;

    ListBuilder(ListKind kind, ListUse listUse, @Nullable ReplacementCheck replacements) {
      this.kind = kind;
      this.listUse = listUse;
      this.denies = listUse == ListUse.DENY || listUse == ListUse.TABLE_FIELD;
      this.replacements = replacements;
      this.itemCheck = new ItemCheck(files.findings(), kind, denies);
    }

    PatternList read(Path from, List<ListItem> items) {
      List<String> written = new ArrayList<>();
      List<PatternIndex> parts = new ArrayList<>();
      PatternIndex inline = null;
      for (ListItem item : items) {
        String text = item.text();
        if (Settings.isPath(text)) {
          Path path = Settings.resolve(from, item, files.findings());
          if (path != null) {
            written.add(path.toAbsolutePath().toString());
            parts.add(listFile(path, item.location()));
          }
          inline = null;
        } else {
          if (inline == null) {
            inline = new PatternIndex(kind, item.location().file());
            parts.add(inline);
          }
          warnIfFile(from, item);
          written.add(text);
          add(inline, text, item.location(), false);
        }
      }
      return new PatternList(kind, written, parts);
    }

    private void warnIfFile(Path from, ListItem item) {
      String name = item.text();
      if (item.location().line() > 0
          && name.chars().noneMatch(c -> "@:/".indexOf(c) >= 0)
          && new File(from.toFile().getAbsoluteFile().getParentFile(), name).isFile()) {
        files
            .findings()
            .warn(
                item.location(),
                Text.quoted(name)
                    + " is taken as a pattern; for the file of that name write ./"
                    + name);
      }
    }

    private PatternIndex listFile(Path path, Location namedAt) {
      // Entries are checked for the use they are put to: as a map's, or more strictly for denying.
      String use = kind + " " + path;
      PatternIndex known = shared.get("deny " + use);
      if (known == null && !denies && replacements == null) {
        known = shared.get(use);
      }
      if (known != null) {
        files.use(path);
        checkUse(path, namedAt);
        return known;
      }
      String file = path.toString();
      PatternIndex earlier = shared.get(use);
      PatternIndex index = earlier == null ? new PatternIndex(kind, file) : earlier;

      boolean whole =
          files.read(
              path,
              ConfigFiles.Kind.LIST,
              namedAt,
              (number, line) -> {
                String text = line.strip();

                return text.isEmpty()
                    || text.startsWith("#")
                    || add(earlier == null ? index : null, text, new Location(file, number), true);
              });
      if (whole) {
        checkUse(path, namedAt);
        shared.put(use, index);
        if (denies) {
          shared.put("deny " + use, index);
        }
      }
      return index;
    }

    private void checkUse(Path path, Location namedAt) {
      FileOutline outline = Objects.requireNonNull(files.outlines().get(path));
      if (listUse != ListUse.ALLOW) {
        notOnlyAllowing.add(path);
      }
      outline.setOnlyAllows(!notOnlyAllowing.contains(path));
      if (!outline.isBlank()) {
        return;
      }
      if (listUse == ListUse.ALLOW || listUse == ListUse.TABLE_FIELD) {
        files
            .findings()
            .error(
                namedAt,
                "the list file "
                    + path
                    + " is empty, as after a failed write; to allow nobody, put a # comment in it");
      } else {
        files
            .findings()
            .warn(
                new Location(path.toString(), 0),
                "the list file is empty and matches nothing; if that is meant, put a # comment in it");
      }
    }

    /** Checks the item, and adds it unless {@code index} is null. False if memory is short. */
    private boolean add(
        @Nullable PatternIndex index, String item, Location location, boolean inListFile) {
      String pattern = item;
      String replacement = "";
      if (replacements != null) {
        int colon = item.indexOf(':');
        if (colon <= 0) {
          files
              .findings()
              .error(location, "expected \"pattern: replacement\", not " + Text.quoted(item));
          return true;
        }
        pattern = item.substring(0, colon).strip();
        replacement = item.substring(colon + 1).strip().replace('\t', ' ');
        replacements.check(replacement, location);
      }
      itemCheck.check(pattern, location, inListFile);
      if (index == null || !hasRoom(item, location)) {
        return index == null;
      }
      try {
        index.add(pattern, replacement, location.line());
      } catch (IllegalArgumentException e) {
        files.findings().error(location, Text.quoted(pattern) + ": " + e.getMessage());
      }
      return true;
    }
  }
}
