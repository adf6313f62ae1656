package org.masqroute.internal.smtp.socket;

import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.masqroute.internal.process.Threads;

/**
 * Aborts each {@link TimedSocket} whose read, write or handshake has run past its time limit. One
 * thread checks all sockets a few times a second, and ends when the last one is closed.
 */
final class SocketTimeouts {
  private static final long TICK_MILLIS = 100;
  private static final Set<TimedSocket> SOCKETS = new HashSet<>();
  private static boolean running;

  private SocketTimeouts() {}

  static synchronized void watch(TimedSocket socket) {
    SOCKETS.add(socket);
    if (!running) {
      Threads.start("smtp-timeouts", SocketTimeouts::run);
      running = true;
    }
  }

  static synchronized void forget(TimedSocket socket) {
    SOCKETS.remove(socket);
  }

  private static void run() {
    try {
      while (abortOverdue()) {
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(TICK_MILLIS));
      }
    } catch (RuntimeException | Error e) {
      stopped(); // The next socket starts another.
      throw e;
    }
  }

  private static synchronized void stopped() {
    running = false;
  }

  private static synchronized boolean abortOverdue() {
    long now = System.nanoTime();
    for (TimedSocket socket : SOCKETS) {
      if (socket.expireIfOverdue(now)) {
        // Killing a wrapper takes a while, and no other socket may wait for that.
        Threads.start("smtp-abort", socket::abort);
      }
    }
    running = !SOCKETS.isEmpty();
    return running;
  }
}
