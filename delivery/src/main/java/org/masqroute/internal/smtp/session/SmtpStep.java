package org.masqroute.internal.smtp.session;

/** The parts of the dialogue, as reasons name them. */
public enum SmtpStep {
  GREETING("greeting"),
  HELLO("hello"),
  TLS("TLS"),
  AUTH("login"),
  RSET("RSET"),
  MAIL("MAIL FROM"),
  RCPT("RCPT TO"),
  DATA("DATA"),
  BODY("sending the message"),
  END("end of data");

  private final String words;

  SmtpStep(String words) {
    this.words = words;
  }

  @Override
  public String toString() {
    return words;
  }
}
