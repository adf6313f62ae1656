package org.masqroute.internal.route.settings;

import java.time.Duration;

/** A {@code rate_limit}: at most {@code count} mails, or recipients, in any span of {@code per}. */
public record Rate(int count, Duration per, boolean perRecipient) {
  /** A limit that counts mails. */
  public Rate(int count, Duration per) {
    this(count, per, false);
  }
}
