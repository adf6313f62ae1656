package org.masqroute.internal.smtp;

import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Cuts links whose read, write or handshake is overdue. One thread looks at all of them a few times
 * a second, so a time limit costs a link only the writing of a field. It ends with the last link.
 */
final class Watchdog {
  private static final long TICK_MILLIS = 100;
  private static final Set<Link> LINKS = new HashSet<>();
  private static boolean running;

  private Watchdog() {}

  static synchronized void watch(Link link) {
    LINKS.add(link);
    if (!running) {
      startDaemon("masqroute-smtp-watchdog", Watchdog::patrol);
      running = true;
    }
  }

  static synchronized void forget(Link link) {
    LINKS.remove(link);
  }

  static void startDaemon(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    thread.start();
  }

  private static void patrol() {
    try {
      while (cutOverdue()) {
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(TICK_MILLIS));
      }
    } catch (RuntimeException | Error e) {
      stopped(); // The next link starts another.
      throw e;
    }
  }

  private static synchronized void stopped() {
    running = false;
  }

  private static synchronized boolean cutOverdue() {
    long now = System.nanoTime();
    for (Link link : LINKS) {
      if (link.expireIfOverdue(now)) {
        // Killing a wrapper takes a while, and no other link may wait for that.
        startDaemon("masqroute-smtp-cut", link::cut);
      }
    }
    running = !LINKS.isEmpty();
    return running;
  }
}
