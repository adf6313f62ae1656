package org.masqroute.internal.queue.history;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.masqroute.internal.config.pattern.Glob;
import org.masqroute.internal.mail.Text;
import org.masqroute.internal.queue.database.Database;
import org.masqroute.internal.queue.database.LikePatterns;
import org.masqroute.internal.queue.database.StoreException;

/** Reads the table of events. Only the mail's id has an index; any other word is searched for. */
public final class HistorySearch {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final int ROWS_PER_QUERY = 50_000;
  private static final int HITS_PER_QUERY = 200;

  private final Database database;

  /** An event with its time. The fields are those of docs/monitoring.md. */
  public record Event(long time, ObjectNode fields) {}

  private record Hit(long id, String mail, String words) {}

  public HistorySearch(Database database) {
    this.database = database;
  }

  /** As they are stored: each between two line ends. */
  static String column(Collection<String> words) {
    return words.stream()
        .map(HistorySearch::bare)
        .filter(word -> !word.isEmpty())
        .distinct()
        .collect(Collectors.joining("\n", "\n", "\n"));
  }

  private static String bare(String word) {
    String text = Text.withoutControls(word).strip().toLowerCase(Locale.ROOT);
    return text.startsWith("<") && text.endsWith(">") ? text.substring(1, text.length() - 1) : text;
  }

  /**
   * The ids of the mails that have this word, or one that it matches as a pattern, newest first.
   */
  public Set<String> find(String word, int most) throws StoreException {
    String wanted = bare(word);
    Glob pattern = new Glob(wanted);
    String like = "%\n" + LikePatterns.around(wanted) + "\n%";
    Set<String> mails = new LinkedHashSet<>();
    for (long before = Long.MAX_VALUE; before > 0 && mails.size() < most; ) {
      long end = before;
      long start =
          database.read(
              sql ->
                  sql.number(
                      "SELECT id FROM masqroute_history WHERE id < ? ORDER BY id DESC LIMIT 1 OFFSET ?",
                      end,
                      ROWS_PER_QUERY));
      List<Hit> hits =
          database.read(
              sql ->
                  sql.rows(
                      row -> new Hit(row.getLong(1), row.getString(2), row.getString(3)),
                      "SELECT id, mail, words FROM masqroute_history WHERE id >= ? AND id < ? AND words LIKE ? ORDER BY id DESC LIMIT ?",
                      start,
                      end,
                      like,
                      HITS_PER_QUERY));
      for (Hit hit : hits) {
        if (mails.size() < most
            && hit.words()
                .lines()
                .anyMatch(
                    each -> !each.isEmpty() && (each.equals(wanted) || pattern.matches(each)))) {
          mails.add(hit.mail());
        }
      }
      before = hits.size() < HITS_PER_QUERY ? start : hits.get(hits.size() - 1).id();
    }
    return mails;
  }

  /** Oldest first. One that has been damaged is left out. */
  public List<Event> events(String mail) throws StoreException {
    return database
        .read(
            sql ->
                sql.rows(
                    row -> event(row.getLong(1), row.getString(2)),
                    "SELECT id, event FROM masqroute_history WHERE mail = ?",
                    mail))
        .stream()
        .flatMap(Optional::stream)
        .sorted(Map.Entry.comparingByKey())
        .map(entry -> new Event(History.timeOf(entry.getKey()), entry.getValue()))
        .toList();
  }

  private static Optional<Map.Entry<Long, ObjectNode>> event(long id, String text) {
    try {
      return JSON.readTree(text) instanceof ObjectNode fields
          ? Optional.of(Map.entry(id, fields))
          : Optional.empty();
    } catch (IOException damaged) {
      return Optional.empty();
    }
  }
}
