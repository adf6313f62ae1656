package org.masqroute.internal.server.queue;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** The queue's own threads, none of which keeps the process alive. */
final class Threads {
  private Threads() {}

  static Thread start(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    thread.start();
    return thread;
  }

  /** Waits a second before the next try; false if {@code stop} came first. */
  static boolean pause(CountDownLatch stop) {
    try {
      return !stop.await(1, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }
}
