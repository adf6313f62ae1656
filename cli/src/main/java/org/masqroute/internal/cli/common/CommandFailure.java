package org.masqroute.internal.cli.common;

import java.util.List;

/** Ends a command with one line on stderr and an exit status. */
public final class CommandFailure extends Exception {
  private static final long serialVersionUID = 1;

  private final int status;
  private final String details;

  public CommandFailure(int status, String message) {
    this(status, message, "");
  }

  /** With further lines, such as the faults of route files. */
  public CommandFailure(int status, String message, String details) {
    super(message);
    this.status = status;
    this.details = details;
  }

  public List<String> details() {
    return details.lines().toList();
  }

  public int status() {
    return status;
  }
}
