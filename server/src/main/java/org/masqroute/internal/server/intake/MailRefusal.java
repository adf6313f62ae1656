package org.masqroute.internal.server.intake;

/** Says why a mail or a command is not taken, as an SMTP reply. */
public final class MailRefusal extends Exception {
  private static final long serialVersionUID = 1L;

  private final int code;

  public MailRefusal(int code, String text) {
    super(text, null, false, false);
    this.code = code;
  }

  public int code() {
    return code;
  }

  /** The reply without its code. */
  public String text() {
    return String.valueOf(getMessage());
  }

  public boolean isTemporary() {
    return code < 500;
  }
}
