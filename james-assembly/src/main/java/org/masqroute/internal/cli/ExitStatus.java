package org.masqroute.internal.cli;

/** The exit statuses of all commands, as in sysexits.h. */
final class ExitStatus {
  static final int OK = 0;
  static final int USAGE = 64;
  static final int BAD_INPUT = 65;
  static final int NO_INPUT = 66;
  static final int FAILED = 69;
  static final int SOFTWARE = 70;
  static final int IO_ERROR = 74;
  static final int TRY_LATER = 75;
  static final int NO_PERMISSION = 77;
  static final int CONFIG = 78;

  private ExitStatus() {}
}
