package org.masqroute.internal.config;

import java.time.Duration;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Reads and writes durations as the files spell them: a number and a unit, such as {@code 4h}. */
public final class Durations {
  private static final Duration LONGEST = Duration.ofDays(36_500);

  private Durations() {}

  /** Null if the text is no span. A number alone counts seconds. */
  public static @Nullable Duration parse(String text) {
    int digits = 0;
    while (digits < text.length() && Character.isDigit(text.charAt(digits))) {
      digits++;
    }
    long count = Settings.positive(text.substring(0, digits));
    long seconds =
        switch (text.substring(digits).strip().toLowerCase(Locale.ROOT)) {
          case "", "s", "sec", "second", "seconds" -> 1;
          case "m", "min", "minute", "minutes" -> 60;
          case "h", "hr", "hour", "hours" -> 3600;
          case "d", "day", "days" -> 86_400;
          case "w", "week", "weeks" -> 604_800;
          default -> -1;
        };
    // Beyond the cap, sums of such spans would overflow as nanoseconds.
    return count < 0 || seconds < 0
        ? null
        : Duration.ofSeconds(Math.min(count * seconds, LONGEST.toSeconds()));
  }

  public static String format(Duration span) {
    long seconds = span.toSeconds();
    if (seconds == 0 || seconds % 60 != 0) {
      return seconds + "s";
    }
    return seconds % 86_400 == 0
        ? span.toDays() + "d"
        : seconds % 3600 == 0 ? span.toHours() + "h" : span.toMinutes() + "m";
  }
}
