package org.masqroute.internal.mail;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.masqroute.internal.mail.HeaderBlock.Field;

/**
 * Removes the DKIM signatures that a change of ours has broken, and no others: receivers hold a
 * failing signature against a mail.
 */
public final class StaleSignatures {
  static final String SIGNATURE = "DKIM-Signature";

  /** How the log names the loss of a signature. */
  public static final String REMOVED = "DKIM signature removed";

  // Real mail has a handful. Past this, comparing each would let one mail hold up a route.
  private static final int MAX_COMPARED = 50;

  private StaleSignatures() {}

  /** Returns {@code after} without the signatures whose headers differ from {@code before}. */
  public static HeaderBlock remove(HeaderBlock before, HeaderBlock after) {
    if (before == after || after.first(SIGNATURE) == null) {
      return after;
    }
    if (count(after) > MAX_COMPARED) {
      return before.fields().equals(after.fields()) ? after : removeAll(after);
    }
    List<Field> kept = new ArrayList<>(after.fields());
    // From the bottom up, because a newer signature may cover an older one.
    for (int i = kept.size() - 1; i >= 0; i--) {
      if (kept.get(i).is(SIGNATURE) && isBroken(kept.get(i), before.fields(), kept)) {
        kept.remove(i);
      }
    }
    return kept.size() == after.fields().size() ? after : after.withFields(kept);
  }

  public static long count(HeaderBlock headers) {
    return headers.first(SIGNATURE) == null
        ? 0
        : headers.fields().stream().filter(field -> field.is(SIGNATURE)).count();
  }

  /** For a changed body, which every signature covers. */
  public static HeaderBlock removeAll(HeaderBlock headers) {
    return headers.without(SIGNATURE);
  }

  private static boolean isBroken(Field signature, List<Field> before, List<Field> after) {
    return !before.contains(signature)
        || !covered(signature, before).equals(covered(signature, after));
  }

  private static List<String> covered(Field signature, List<Field> fields) {
    boolean relaxed =
        SignedHeaders.tag(signature, "c").toLowerCase(Locale.ROOT).startsWith("relaxed");
    List<Field> others = fields.stream().filter(field -> !field.equals(signature)).toList();
    return SignedHeaders.covered(others, SignedHeaders.tag(signature, "h")).stream()
        .map(field -> SignedHeaders.canonical(field, relaxed))
        .toList();
  }
}
