package org.masqroute.internal.reload;

import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongSupplier;
import org.apache.commons.configuration2.reloading.ReloadingDetector;
import org.masqroute.internal.config.FileState;

/**
 * Asks for a reload once the files of the last load have changed, and have then stood still from
 * one look to the next. Commons Configuration's own detector knows one file and its modification
 * time; this one also sees edits within one clock tick, swapped links and changes to a folder.
 */
final class ChangeDetector implements ReloadingDetector {
  // Time for "generate > list" to write its first line, within the 15 s promised for a change.
  private static final Duration EMPTY_FILE_WAIT = Duration.ofSeconds(8);

  private final LongSupplier nanoTime;
  private Map<Path, FileState> loaded = Map.of();
  private Map<Path, FileState> lastSeen = Map.of();
  private long stillSince;

  ChangeDetector(LongSupplier nanoTime) {
    this.nanoTime = nanoTime;
    this.stillSince = nanoTime.getAsLong();
  }

  /** From now on, compares with these states. */
  void watch(Map<Path, FileState> states) {
    loaded = states;
  }

  static Map<Path, FileState> look(Map<Path, FileState> earlier) {
    Map<Path, FileState> states = new HashMap<>();
    earlier.forEach((path, state) -> states.put(path, state.now(path)));
    return states;
  }

  @Override
  public boolean isReloadingRequired() {
    Map<Path, FileState> now = look(loaded);
    if (!now.equals(lastSeen)) {
      lastSeen = now;
      stillSince = nanoTime.getAsLong();
      return false;
    }
    if (now.equals(loaded)) {
      return false;
    }
    boolean emptied =
        now.entrySet().stream()
            .anyMatch(
                file ->
                    file.getValue().size() == 0
                        && !file.getValue().equals(loaded.get(file.getKey())));
    return !emptied || nanoTime.getAsLong() - stillSince >= EMPTY_FILE_WAIT.toNanos();
  }

  /** False if a file that was there at the last look has changed since. */
  boolean agreesWithLastLook(Map<Path, FileState> states) {
    return states.entrySet().stream()
        .allMatch(
            file -> lastSeen.getOrDefault(file.getKey(), file.getValue()).equals(file.getValue()));
  }

  /** True if the last look covered all these files; if not, the next ones will. */
  boolean hasSeen(Map<Path, FileState> states) {
    if (lastSeen.keySet().containsAll(states.keySet())) {
      return true;
    }
    Map<Path, FileState> wider = new HashMap<>(loaded);
    states.forEach(
        (path, state) -> wider.putIfAbsent(path, new FileState(state.stamp(), "not loaded", -1)));
    loaded = wider;
    Map<Path, FileState> seen = new HashMap<>(lastSeen);
    seen.putAll(states);
    lastSeen = seen;
    stillSince = nanoTime.getAsLong();
    return false;
  }

  @Override
  public void reloadingPerformed() {
    stillSince = nanoTime.getAsLong();
  }
}
