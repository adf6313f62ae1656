package org.masqroute.internal.smtp.session;

import java.time.Duration;

/**
 * The parts of the dialogue, with their names in reasons and their time limits in RFC 5321,
 * 4.5.3.2.
 */
public enum SmtpStep {
  GREETING("greeting", 5),
  HELLO("hello", 5),
  TLS("TLS", 5),
  AUTH("login", 5),
  RSET("RSET", 5),
  MAIL("MAIL FROM", 5),
  RCPT("RCPT TO", 5),
  DATA("DATA", 2),
  BODY("sending the message", 3),
  END("end of data", 10);

  private final String words;
  private final Duration standardTimeout;

  SmtpStep(String words, int minutes) {
    this.words = words;
    this.standardTimeout = Duration.ofMinutes(minutes);
  }

  Duration standardTimeout() {
    return standardTimeout;
  }

  boolean isBeforeMail() {
    return compareTo(AUTH) <= 0;
  }

  @Override
  public String toString() {
    return words;
  }
}
