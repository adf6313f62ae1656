package org.masqroute.internal.server.upgrade;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.masqroute.internal.server.upgrade.JournalFile.Command;
import org.masqroute.internal.server.upgrade.JournalFile.Condition;

/**
 * The messages that wait in a KahaDB folder: those that the journal adds and does not remove. The
 * index tells what a damaged journal has lost. Nothing in the folder is changed.
 */
final class OldQueues {
  private static final Pattern JOURNAL = Pattern.compile("db-([0-9]{1,9})\\.log");
  private static final Pattern BODY = Pattern.compile("\"body\":\"([0-9a-f-]{36})\"");

  /**
   * A message that has not been removed.
   *
   * @param size of its record; 0 while only the index has spoken of it
   * @param finished the index covers its record, and does not list it
   */
  private record Entry(long location, int size, boolean finished) {}

  private final SortedMap<Integer, Path> journal = new TreeMap<>();
  private final List<String> damage = new ArrayList<>();

  /** By a digest of the id, which takes less memory. */
  private final Map<UUID, Entry> entries = new HashMap<>();

  OldQueues(Path folder) throws IOException {
    for (Path file : files(folder)) {
      Matcher name = JOURNAL.matcher(file.getFileName().toString());
      if (name.matches()) {
        journal.put(Integer.valueOf(name.group(1)), file);
      }
    }
    long covered = readIndex(folder);
    for (Map.Entry<Integer, Path> file : journal.entrySet()) {
      replay(file.getKey(), file.getValue(), covered);
    }
    compareWithIndex(covered);
  }

  /** The plain files of a folder that need not exist. */
  static List<Path> files(Path folder) throws IOException {
    if (Files.notExists(folder)) {
      return List.of();
    }
    try (Stream<Path> files = Files.list(folder)) {
      return files.filter(Files::isRegularFile).toList();
    }
  }

  private long readIndex(Path folder) {
    try {
      return JournalIndex.read(
          folder, (id, location) -> entries.put(key(id), new Entry(location, 0, false)));
    } catch (IOException e) {
      entries.clear();
      damage.add(
          "The index broker/db.data cannot be read, so a missing journal file would go unnoticed: "
              + Objects.requireNonNullElse(e.getMessage(), "it ends too early"));
      return 0;
    }
  }

  private void replay(int number, Path path, long covered) throws IOException {
    JournalFile file = new JournalFile(Files.readAllBytes(path));
    for (int offset : file.damage()) {
      damage.add("broker/%s is damaged at byte %d.".formatted(path.getFileName(), offset));
    }
    for (Command command : file.commands()) {
      long location = JournalIndex.location(number, command.offset());
      UUID key = key(command.id());
      if (command.message() != null) {
        boolean finished = location <= covered && !entries.containsKey(key);
        entries.put(key, new Entry(location, command.message().remaining(), finished));
      } else if (command.condition() == Condition.WHOLE) {
        entries.remove(key);
      }
    }
  }

  private void compareWithIndex(long covered) {
    Set<Long> lost = new HashSet<>();
    entries.values().stream().filter(e -> e.size() == 0).forEach(e -> lost.add(e.location()));
    Stream.concat(lost.stream(), Stream.of(covered))
        .map(location -> (int) (location >> Integer.SIZE))
        .filter(number -> number > 0 && !journal.containsKey(number))
        .distinct()
        .sorted()
        .forEach(number -> damage.add("broker/db-" + number + ".log is missing."));
    if (journal.isEmpty()) {
      damage.add("The folder broker holds no journal file.");
    }
    entries.values().removeIf(entry -> entry.size() == 0);
    // An index that lists the record under another id is damaged itself.
    int before = entries.size();
    entries.values().removeIf(entry -> entry.finished() && !lost.contains(entry.location()));
    if (entries.size() < before) {
      damage.add(
          "Left out, as finished by the index though not by the journal: %d."
              .formatted(before - entries.size()));
    }
    entries.values().forEach(entry -> lost.remove(entry.location()));
    if (!lost.isEmpty()) {
      damage.add("Mails that the index lists and the journal has lost: " + lost.size() + ".");
    }
  }

  private static UUID key(String id) {
    return UUID.nameUUIDFromBytes(id.getBytes(UTF_8));
  }

  /** What is wrong with the folder, a sentence each. */
  List<String> damage() {
    return damage;
  }

  int count() {
    return entries.size();
  }

  long bytes() {
    return entries.values().stream().mapToLong(Entry::size).sum();
  }

  /** The same for the same waiting messages. */
  String fingerprint() {
    return Long.toHexString(
        entries.keySet().stream().mapToLong(UUID::getMostSignificantBits).sum());
  }

  /** The numbers of the journal's files, oldest first. */
  Set<Integer> journalFiles() {
    return journal.keySet();
  }

  /** The records of the messages that wait in one file, oldest first. */
  List<Command> waitingIn(int number) throws IOException {
    byte[] bytes = Files.readAllBytes(Objects.requireNonNull(journal.get(number)));
    List<Command> waiting = new ArrayList<>();
    for (Command command : new JournalFile(bytes).commands()) {
      Entry entry = entries.get(key(command.id()));
      if (entry != null && entry.location() == JournalIndex.location(number, command.offset())) {
        waiting.add(command);
      }
    }
    return waiting;
  }

  /** Leaves those names of body files that no record speaks of, not even a finished one. */
  void removeKnownBodies(Set<String> names) throws IOException {
    for (Path file : journal.values()) {
      if (!names.isEmpty()) {
        BODY.matcher(Files.readString(file, ISO_8859_1))
            .results()
            .forEach(found -> names.remove(found.group(1)));
      }
    }
  }
}
