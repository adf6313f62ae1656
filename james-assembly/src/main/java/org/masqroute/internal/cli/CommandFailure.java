package org.masqroute.internal.cli;

/** Ends a command with one line on stderr and an exit status. */
final class CommandFailure extends Exception {
  private static final long serialVersionUID = 1;

  private final int status;

  CommandFailure(int status, String message) {
    super(message);
    this.status = status;
  }

  int status() {
    return status;
  }
}
