package org.masqroute.internal.queue.state;

import java.security.SecureRandom;
import java.util.Locale;
import java.util.regex.Pattern;

/** Ids of mails. They sort by time, are unique among nodes, and are safe in a path or selector. */
public final class MailIds {
  private static final Pattern ID = Pattern.compile("[0-9A-V]{17}");
  private static final SecureRandom RANDOM = new SecureRandom();
  private static final long FORTY_BITS = 1L << 40;

  private MailIds() {}

  public static String next() {
    return Long.toString(System.currentTimeMillis(), 32).toUpperCase(Locale.ROOT) + randomWord();
  }

  /** Keeps the id that serve has told the client, so that the log can be searched for it. */
  static String forMailNamed(String name) {
    return ID.matcher(name).matches() ? name : next();
  }

  static String randomWord() {
    long bits = RANDOM.nextLong() & (FORTY_BITS - 1);
    return Long.toString(bits | FORTY_BITS, 32).substring(1).toUpperCase(Locale.ROOT);
  }
}
