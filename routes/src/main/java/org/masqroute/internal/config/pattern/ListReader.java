package org.masqroute.internal.config.pattern;

import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.config.ConfigFiles;
import org.masqroute.internal.config.Item;
import org.masqroute.internal.config.Place;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.mail.Text;

/** Builds the lists and maps of one load. A list file that several conditions name is kept once. */
public final class ListReader {
  /** Judges what follows the colon in a map. */
  public interface ReplacementCheck {
    void check(String replacement, Place place);
  }

  private static final int ENTRIES_BETWEEN_HEAP_CHECKS = 8192;
  // Compiled, the largest regular expression takes about as much room as this many entries.
  private static final int WEIGHT_OF_REGEX = 2048;

  private final ConfigFiles files;
  private final Map<String, PatternIndex> shared = new HashMap<>();
  private int sinceHeapCheck;
  private boolean heapFull;

  public ListReader(ConfigFiles files) {
    this.files = files;
  }

  /**
   * Reads a list of patterns.
   *
   * @param from the file that holds the items
   * @param denies whether an item that fails to match would let mail through
   */
  public PatternList list(Path from, List<Item> items, ListKind kind, boolean denies) {
    return new Reading(kind, denies, null).read(from, items);
  }

  public PatternList map(Path from, List<Item> items, ReplacementCheck replacements) {
    return new Reading(ListKind.MAP, false, replacements).read(from, items);
  }

  // Running out of memory would strike other threads too: a reload must fail before that.
  private boolean hasRoom(String item, Place place) {
    sinceHeapCheck += item.startsWith("~") ? WEIGHT_OF_REGEX : 1 + item.length() / 256;
    if (sinceHeapCheck >= ENTRIES_BETWEEN_HEAP_CHECKS && !heapFull) {
      sinceHeapCheck = 0;
      long heap = Runtime.getRuntime().maxMemory();
      if (usedHeap() > heap * 0.85) {
        System.gc();
        heapFull = usedHeap() > heap * 0.75;
      }
      if (heapFull) {
        files.findings().error(place, heapTooSmall());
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

  private final class Reading {
    private final ListKind kind;
    private final boolean denies;
    private final @Nullable ReplacementCheck replacements;
    private final ItemCheck itemCheck;

    Reading(ListKind kind, boolean denies, @Nullable ReplacementCheck replacements) {
      this.kind = kind;
      this.denies = denies;
      this.replacements = replacements;
      this.itemCheck = new ItemCheck(files.findings(), kind, denies);
    }

    PatternList read(Path from, List<Item> items) {
      List<String> written = new ArrayList<>();
      List<PatternIndex> parts = new ArrayList<>();
      PatternIndex inline = null;
      for (Item item : items) {
        String text = item.text();
        if (text.startsWith("/") || text.startsWith("./") || text.startsWith("../")) {
          Path path = Settings.resolve(from, item, files.findings());
          if (path != null) {
            written.add(path.toAbsolutePath().toString());
            parts.add(listFile(path, item.place()));
          }
          inline = null;
        } else {
          if (inline == null) {
            inline = new PatternIndex(kind, item.place().file());
            parts.add(inline);
          }
          warnIfFile(from, item);
          written.add(text);
          add(inline, text, item.place(), false);
        }
      }
      return new PatternList(kind, written, parts);
    }

    private void warnIfFile(Path from, Item item) {
      String name = item.text();
      if (item.place().line() > 0
          && name.chars().noneMatch(c -> "@:/".indexOf(c) >= 0)
          && new File(from.toFile().getAbsoluteFile().getParentFile(), name).isFile()) {
        files
            .findings()
            .warn(
                item.place(),
                Text.quoted(name)
                    + " is taken as a pattern; for the file of that name write ./"
                    + name);
      }
    }

    private PatternIndex listFile(Path path, Place namedAt) {
      // Entries are checked for the use they are put to: as a map's, or more strictly for denying.
      String use = kind + " " + path;
      PatternIndex known = shared.get("deny " + use);
      if (known == null && !denies && replacements == null) {
        known = shared.get(use);
      }
      if (known != null) {
        files.use(path);
        return known;
      }
      String file = path.toString();
      PatternIndex earlier = shared.get(use);
      PatternIndex index = earlier == null ? new PatternIndex(kind, file) : earlier;
      AtomicBoolean blank = new AtomicBoolean(true);
      boolean whole =
          files.read(
              path,
              ConfigFiles.Kind.LIST,
              namedAt,
              (number, line) -> {
                String text = line.strip();
                blank.compareAndSet(true, text.isEmpty());
                return text.isEmpty()
                    || text.startsWith("#")
                    || add(earlier == null ? index : null, text, new Place(file, number), true);
              });
      // A failed export leaves just this. An empty allow list has a warning of its own.
      if (whole && blank.get() && (denies || replacements != null)) {
        files
            .findings()
            .warn(
                new Place(file, 0),
                "the list file is empty and matches nothing; if that is meant, put a # comment in it");
      }
      if (whole) {
        shared.put(use, index);
        if (denies) {
          shared.put("deny " + use, index);
        }
      }
      return index;
    }

    /** Checks the item, and adds it unless {@code index} is null. False if memory is short. */
    private boolean add(
        @Nullable PatternIndex index, String item, Place place, boolean inListFile) {
      String pattern = item;
      String replacement = "";
      if (replacements != null) {
        int colon = item.indexOf(':');
        if (colon <= 0) {
          files
              .findings()
              .error(place, "expected \"pattern: replacement\", not " + Text.quoted(item));
          return true;
        }
        pattern = item.substring(0, colon).strip();
        replacement = item.substring(colon + 1).strip().replace('\t', ' ');
        replacements.check(replacement, place);
      }
      itemCheck.check(pattern, place, inListFile);
      if (index == null || !hasRoom(item, place)) {
        return index == null;
      }
      try {
        index.add(pattern, replacement, place.line());
      } catch (IllegalArgumentException e) {
        files.findings().error(place, Text.quoted(pattern) + ": " + e.getMessage());
      }
      return true;
    }
  }
}
