package org.masqroute.internal.server;

/** Says why a server did not start, in one line for the operator. */
public final class StartFailure extends Exception {
  private static final long serialVersionUID = 1L;

  private final boolean configuration;

  private StartFailure(String message, boolean configuration) {
    super(message);
    this.configuration = configuration;
  }

  /** Something that the server needs is taken or out of reach; a later start may work. */
  static StartFailure busy(String message) {
    return new StartFailure(message, false);
  }

  /** No start will work until the operator changes something. */
  static StartFailure configuration(String message) {
    return new StartFailure(message, true);
  }

  public boolean isConfiguration() {
    return configuration;
  }
}
