package org.masqroute.internal.cli.common;

/** The exit statuses of all commands, as in sysexits.h. */
public final class ExitStatus {
  public static final int OK = 0;
  public static final int USAGE = 64;
  public static final int BAD_INPUT = 65;
  public static final int NO_INPUT = 66;
  public static final int FAILED = 69;
  public static final int SOFTWARE = 70;
  public static final int CANNOT_CREATE = 73;
  public static final int IO_ERROR = 74;
  public static final int TRY_LATER = 75;
  public static final int NO_PERMISSION = 77;
  public static final int CONFIG = 78;

  private ExitStatus() {}
}
