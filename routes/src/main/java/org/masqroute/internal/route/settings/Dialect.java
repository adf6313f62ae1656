package org.masqroute.internal.route.settings;

import org.masqroute.internal.mail.Text;

/** The two generations of masqmail's route files. */
public enum Dialect {
  /** masqmail 0.2 and 0.3. */
  CLASSIC("classic"),
  /** masqmail 1.0. */
  V1("1.0");

  private final String word;

  Dialect(String word) {
    this.word = word;
  }

  /** Reads {@code classic} or {@code 1.0}; throws IllegalArgumentException for anything else. */
  public static Dialect parse(String text) {
    for (Dialect dialect : values()) {
      if (dialect.word.equalsIgnoreCase(text.strip())) {
        return dialect;
      }
    }
    throw new IllegalArgumentException("dialect must be classic or 1.0, not " + Text.quoted(text));
  }

  @Override
  public String toString() {
    return word;
  }
}
