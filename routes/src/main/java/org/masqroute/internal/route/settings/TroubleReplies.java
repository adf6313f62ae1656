package org.masqroute.internal.route.settings;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import org.masqroute.internal.config.ListItem;
import org.masqroute.internal.config.Settings;
import org.masqroute.internal.config.pattern.Glob;
import org.masqroute.internal.config.pattern.Regex;
import org.masqroute.internal.mail.Text;

/** The replies that {@code route_trouble_replies} names. */
public final class TroubleReplies implements Predicate<String> {
  public static final String KEY = "route_trouble_replies";
  public static final TroubleReplies NONE = new TroubleReplies(List.of(), List.of());

  private final List<String> items;
  private final List<Predicate<String>> tests;

  private TroubleReplies(List<String> items, List<Predicate<String>> tests) {
    this.items = items;
    this.tests = tests;
  }

  public static TroubleReplies read(Settings settings) {
    List<String> items = new ArrayList<>();
    List<Predicate<String>> tests = new ArrayList<>();
    for (ListItem item : settings.items(KEY)) {
      String text = item.text();
      items.add(text);
      if (!text.startsWith("~")) {
        // "550 5.7.1" names the replies that start with those words.
        Glob whole = new Glob(text.toLowerCase(Locale.ROOT));
        Glob start = new Glob(text.toLowerCase(Locale.ROOT) + " *");
        tests.add(
            reply ->
                whole.matches(reply.toLowerCase(Locale.ROOT))
                    || start.matches(reply.toLowerCase(Locale.ROOT)));
        continue;
      }
      try {
        tests.add(new Regex(text.substring(1))::isFoundIn);
      } catch (IllegalArgumentException e) {
        settings
            .files()
            .findings()
            .error(item.location(), Text.quoted(text) + ": " + e.getMessage());
      }
    }
    return new TroubleReplies(items, tests);
  }

  @Override
  public boolean test(String reply) {
    for (Predicate<String> test : tests) {
      if (test.test(reply)) {
        return true;
      }
    }
    return false;
  }

  /** The items as a list in a route file. */
  @Override
  public String toString() {
    return String.join("; ", items);
  }
}
