package org.masqroute.internal.queue.operator;

/** An operator's request cannot be met. The message says why, to that person. */
public final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1L;
  private static final int NOT_FOUND = 404;
  private static final int NOT_IMPLEMENTED = 501;

  private final int status;

  private Refusal(int status, String message) {
    super(message);
    this.status = status;
  }

  public static Refusal notFound(String message) {
    return new Refusal(NOT_FOUND, message);
  }

  /** {@code what} completes "James's queues cannot". */
  public static Refusal needsStore(String what) {
    return new Refusal(
        NOT_IMPLEMENTED,
        "James's queues cannot "
            + what
            + "; a SQL store can: give RouteDelivery the parameter \"store\", or run \"masqroute serve\" without --broker");
  }

  /** As in HTTP. */
  public int status() {
    return status;
  }
}
