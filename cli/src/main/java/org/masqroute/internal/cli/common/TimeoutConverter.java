package org.masqroute.internal.cli.common;

import java.time.Duration;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.masqroute.internal.mail.Text;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads {@code --timeout} alike for all commands: seconds, or a number and its unit. */
public final class TimeoutConverter implements ITypeConverter<Duration> {
  private static final Pattern TIME =
      Pattern.compile("([0-9]{1,7}) *(|ms|s|sec|seconds?|m|min|minutes?|h|hours?)");

  /** A socket counts its time limit in an int of milliseconds. */
  private static final Duration LONGEST = Duration.ofDays(24);

  @Override
  public Duration convert(String text) {
    Matcher time = TIME.matcher(text.strip().toLowerCase(Locale.ROOT));
    if (!time.matches()) {
      throw new TypeConversionException(Text.quoted(text) + " is not a time such as 30s or 3m");
    }
    long count = Long.parseLong(time.group(1));
    Duration limit =
        switch (time.group(2)) {
          case "ms" -> Duration.ofMillis(count);
          case "m", "min", "minute", "minutes" -> Duration.ofMinutes(count);
          case "h", "hour", "hours" -> Duration.ofHours(count);
          default -> Duration.ofSeconds(count);
        };
    return limit.compareTo(LONGEST) > 0 ? LONGEST : limit;
  }
}
