package org.masqroute.internal.queue.ladder;

import java.util.function.BooleanSupplier;
import org.masqroute.internal.queue.state.QueueClock;

/** Lets the ladder's readers sleep until a time, and wakes them early for a flush or a stop. */
final class Wakeups {
  private volatile long flushedAt;
  private volatile boolean closing;

  /** Makes all mail due whose last pass began before now. */
  void flush() {
    long now = QueueClock.SYSTEM.now();
    // A pass of this very millisecond may have begun before the flush; the next must not.
    while (QueueClock.SYSTEM.now() == now) {
      Thread.onSpinWait();
    }
    flushedAt = now + 1;
    wakeAll();
  }

  boolean wasFlushedSince(long time) {
    return time < flushedAt;
  }

  void close() {
    closing = true;
    wakeAll();
  }

  boolean isClosing() {
    return closing;
  }

  synchronized void wakeAll() {
    notifyAll();
  }

  /** Returns at that time, when closing, or once a wake-up finds the condition true. */
  synchronized void sleepUntil(long time, BooleanSupplier condition) throws InterruptedException {
    long left = time - QueueClock.SYSTEM.now();
    while (left > 0 && !closing && !condition.getAsBoolean()) {
      // In steps: wait() does not count the time that a laptop sleeps.
      wait(Math.min(left, 5_000));
      left = time - QueueClock.SYSTEM.now();
    }
  }
}
