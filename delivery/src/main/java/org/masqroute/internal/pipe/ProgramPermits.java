package org.masqroute.internal.pipe;

import org.jspecify.annotations.Nullable;
import org.masqroute.internal.transport.ConnectionLimit;

/** Makes a delivery wait until the route's {@link ConnectionLimit} allows one more program. */
final class ProgramPermits {
  private final ConnectionLimit limit;
  private final Runnable lookAgain = this::wake;
  private boolean retired;

  ProgramPermits(ConnectionLimit limit) {
    this.limit = limit;
  }

  /** Waits, through interrupts too. Null once retired. */
  synchronized ConnectionLimit.@Nullable Permit acquire() {
    boolean interrupted = false;
    ConnectionLimit.Permit permit = null;
    while (!retired && (permit = limit.tryAcquire("", lookAgain)) == null) {
      try {
        wait();
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return permit;
  }

  synchronized void retire() {
    retired = true;
    notifyAll();
  }

  private synchronized void wake() {
    notifyAll();
  }
}
