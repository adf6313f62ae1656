package org.masqroute.internal.route.rewrite;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.mail.StaleSignatures;

/** The changes to the headers that every way out makes, whatever the route file says. */
public final class OutgoingHeaders {
  private static final int MAX_PHRASES = 20;
  private static final int MAX_NAMES = 1000;
  private static final int BUCKETS = 256;

  private OutgoingHeaders() {}

  /**
   * Removes the blind copies from the rewritten headers, and the DKIM signatures that no longer fit
   * them.
   *
   * @param changes gets each removal, if it is not null
   */
  public static HeaderBlock finish(
      HeaderBlock submitted, HeaderBlock rewritten, @Nullable List<Change> changes) {
    HeaderBlock outgoing =
        StaleSignatures.remove(submitted, rewritten.without("Bcc").without("Resent-Bcc"));
    if (changes != null) {
      Set<HeaderBlock.Field> kept = new HashSet<>(outgoing.fields());
      rewritten.fields().stream()
          .filter(field -> !kept.contains(field))
          .forEach(field -> changes.add(Change.removed(field, null)));
    }
    return outgoing;
  }

  /** A phrase for the log about each header that differs, such as {@code From rewritten}. */
  public static List<String> differences(HeaderBlock submitted, HeaderBlock outgoing) {
    if (submitted == outgoing) {
      return List.of();
    }
    Set<String> names = namesThatMayDiffer(submitted, outgoing);
    Map<String, List<HeaderBlock.Field>> before = byName(submitted, names);
    Map<String, List<HeaderBlock.Field>> after = byName(outgoing, names);
    List<String> phrases = new ArrayList<>();
    for (String name : names) {
      List<HeaderBlock.Field> old = before.getOrDefault(name, List.of());
      List<HeaderBlock.Field> now = after.getOrDefault(name, List.of());
      if (!old.equals(now)) {
        phrases.add(
            name
                + (new HashSet<>(old).containsAll(now) && now.size() < old.size()
                    ? " removed"
                    : new HashSet<>(now).containsAll(old) ? " added" : " rewritten"));
      }
    }
    if (phrases.size() > MAX_PHRASES) {
      int more = phrases.size() - MAX_PHRASES;
      phrases.subList(MAX_PHRASES, phrases.size()).clear();
      phrases.add(more + " more headers changed");
    }
    return phrases;
  }

  /** Checksums rule out most names, so that a mail of very many fields needs no map of them all. */
  private static Set<String> namesThatMayDiffer(HeaderBlock one, HeaderBlock other) {
    long[] sumsOfOne = checksums(one);
    long[] sumsOfOther = checksums(other);
    Set<String> names = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    for (HeaderBlock headers : List.of(one, other)) {
      int limit = names.size() + MAX_NAMES;
      for (HeaderBlock.Field field : headers.fields()) {
        int bucket = bucket(field);
        if (sumsOfOne[bucket] != sumsOfOther[bucket] && names.size() < limit) {
          names.add(field.name());
        }
      }
    }
    return names;
  }

  private static long[] checksums(HeaderBlock headers) {
    long[] sums = new long[BUCKETS];
    for (HeaderBlock.Field field : headers.fields()) {
      int bucket = bucket(field);
      sums[bucket] = 1_000_003 * sums[bucket] + field.hashCode();
    }
    return sums;
  }

  private static int bucket(HeaderBlock.Field field) {
    return Math.floorMod(field.name().toLowerCase(Locale.ROOT).hashCode(), BUCKETS);
  }

  private static Map<String, List<HeaderBlock.Field>> byName(
      HeaderBlock headers, Set<String> names) {
    Map<String, List<HeaderBlock.Field>> fields = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    for (HeaderBlock.Field field : headers.fields()) {
      if (names.contains(field.name())) {
        fields.computeIfAbsent(field.name(), name -> new ArrayList<>()).add(field);
      }
    }
    return fields;
  }
}
