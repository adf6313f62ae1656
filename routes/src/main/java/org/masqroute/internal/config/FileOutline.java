package org.masqroute.internal.config;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What is remembered of a file's content, so that the next version can be compared with it. A write
 * that fails half way leaves a file that is often valid, and only this comparison shows that its
 * end is missing.
 */
public final class FileOutline {
  // Of a larger list, only the beginning and the last line are kept.
  private static final int MAX_REMEMBERED_CHARACTERS = 1 << 19;

  /** Keys whose loss changes neither which mail a route takes, nor where or as what it leaves. */
  private static final Set<String> TUNING_KEYS =
      Set.of(
          "max_connections",
          "max_messages_per_connection",
          "max_recipients",
          "max_in_flight",
          "rate_limit",
          "do_pipelining",
          "do_correct_helo",
          "do_ssl",
          "helo_name",
          "warn_intervals");

  private final ConfigFiles.Kind kind;
  private final List<String> keys = new ArrayList<>();
  private final Set<String> emptyKeys = new HashSet<>();
  private final List<String> firstLines = new ArrayList<>();
  private long characters;
  private int lines;
  private String lastLine = "";
  private boolean blank = true;
  private boolean endsInComment;
  private boolean lastLineOpen;

  private boolean onlyAllows;
  // The first comment behind the last entry, and behind the one before it; empty if there is none.
  private String commentAfterLast = "";
  private String commentBeforeLast = "";

  FileOutline(ConfigFiles.Kind kind) {
    this.kind = kind;
  }

  void addLine(String line) {
    String text = line.strip();
    blank &= text.isEmpty();
    endsInComment = text.isEmpty() || text.startsWith("#");
    if (endsInComment) {
      commentAfterLast = commentAfterLast.isEmpty() ? text : commentAfterLast;
      return;
    }
    commentBeforeLast = commentAfterLast;
    commentAfterLast = "";
    lastLine = text;
    characters += text.length();
    if (characters <= MAX_REMEMBERED_CHARACTERS) {
      firstLines.add(text);
    }
    lines++;
  }

  void end(boolean withLineEnd) {
    lastLineOpen = !withLineEnd && !endsInComment;
  }

  void addStatement(Statement statement) {
    keys.add(statement.key());
    if (statement.items().isEmpty()) {
      emptyKeys.add(statement.key());
    } else {
      emptyKeys.remove(statement.key());
    }
  }

  /** Says whether the file is used in allow lists only, where comments alone mean nobody. */
  public void setOnlyAllows(boolean onlyAllows) {
    this.onlyAllows = onlyAllows;
  }

  /** True if the file holds nothing but blanks and line ends: not even a comment. */
  public boolean isBlank() {
    return blank;
  }

  /**
   * Says in what way this version looks like the result of a failed write; null if it does not.
   *
   * @param before the version in force; null if the file is new to the configuration
   */
  public @Nullable String signOfFailedWrite(@Nullable FileOutline before) {
    if (before == null) {
      return lines == 0 && (kind == ConfigFiles.Kind.ROUTE || kind == ConfigFiles.Kind.TABLE)
          ? "the new file holds only comments"
          : null;
    } else if (endsInMidLine(before)) {
      return "the file ends in the middle of a line";
    } else if (lines == 0 && before.lines > 0) {
      return blank
          ? "the file has become empty"
          : onlyAllows ? null : "the file now holds only comments";
    }
    return before.keys.isEmpty() ? lostLines(before) : lostKeys(before);
  }

  private boolean endsInMidLine(FileOutline before) {
    if (!lastLineOpen || before.firstLines.contains(lastLine) || lastLine.equals(before.lastLine)) {
      return false;
    }
    if (before.firstLines.stream().anyMatch(line -> line.startsWith(lastLine))) {
      return true;
    }
    if (kind == ConfigFiles.Kind.ALIASES) {
      return !before.lastLineOpen && lines < before.lines;
    }
    // Some editors write no final line end, so a new entry that looks whole is let through.
    boolean isLarge = firstLines.size() < lines;
    return kind == ConfigFiles.Kind.LIST
        && !before.lastLineOpen
        && (isLarge || (lines > 1 && !lastLine.matches(".*[^.]\\.\\p{L}{2,}>?")));
  }

  private @Nullable String lostLines(FileOutline before) {
    int lost = before.lines - lines;
    boolean sameBeginning =
        firstLines.size() <= before.firstLines.size()
            && firstLines.equals(before.firstLines.subList(0, firstLines.size()));
    boolean lostMost = lost > 10 && lost > lines;
    // A cut leaves no new comment at the end, so commenting out the last entry is an edit.
    boolean lostLast =
        lost == 1
            && kind != ConfigFiles.Kind.ALIASES
            && before.commentBeforeLast.startsWith(commentAfterLast);
    return (lost > 1 || lostLast)
            && !lastLine.equals(before.lastLine)
            && (sameBeginning || lostMost)
        ? "the file has "
            + lines
            + " of its "
            + before.lines
            + " entries left, and its end is missing"
        : null;
  }

  private @Nullable String lostKeys(FileOutline before) {
    for (String key : keys) {
      if (emptyKeys.contains(key)
          && before.keys.contains(key)
          && !before.emptyKeys.contains(key)
          && !TUNING_KEYS.contains(key)) {
        return key + " has become empty";
      }
    }
    // The write may have changed other keys too. But a file whose last line is new was ended there
    // on purpose.
    if (!before.firstLines.contains(lastLine) && (!endsInComment || before.endsInComment)) {
      return null;
    }
    int lastKept = -1;
    List<String> unmatched = new ArrayList<>(keys);
    for (int i = 0; i < before.keys.size(); i++) {
      if (unmatched.remove(before.keys.get(i))) {
        lastKept = i;
      }
    }
    if (lastKept < 0 || !keys.get(keys.size() - 1).equals(before.keys.get(lastKept))) {
      return null;
    }
    List<String> lost = before.keys.subList(lastKept + 1, before.keys.size());
    return TUNING_KEYS.containsAll(lost)
        ? null
        : "the end of the file is missing, with " + String.join(", ", new LinkedHashSet<>(lost));
  }
}
