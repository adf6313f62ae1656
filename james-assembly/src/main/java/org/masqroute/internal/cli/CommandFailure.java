package org.masqroute.internal.cli;

import java.util.List;

/** Ends a command with one line on stderr and an exit status. */
final class CommandFailure extends Exception {
  private static final long serialVersionUID = 1;

  private final int status;
  private final String details;

  CommandFailure(int status, String message) {
    this(status, message, "");
  }

  /** With further lines, such as the faults of route files. */
  CommandFailure(int status, String message, String details) {
    super(message);
    this.status = status;
    this.details = details;
  }

  List<String> details() {
    return details.lines().toList();
  }

  int status() {
    return status;
  }
}
