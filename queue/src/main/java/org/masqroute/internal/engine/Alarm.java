package org.masqroute.internal.engine;

import java.util.function.BooleanSupplier;

/** What the readers of waiting mail sleep on: the time, a flush, or other news. */
final class Alarm {
  private volatile long flushedAt;
  private volatile boolean closing;

  /** Makes all mail due whose last pass began before now. */
  void flush() {
    long now = System.currentTimeMillis();
    // A pass of this very millisecond may have begun before the flush; the next must not.
    while (System.currentTimeMillis() == now) {
      Thread.onSpinWait();
    }
    flushedAt = now + 1;
    ring();
  }

  boolean wasFlushedSince(long time) {
    // A flush in the future means that the clock was set back; it must not wake mail for ever.
    return time < flushedAt && flushedAt <= System.currentTimeMillis();
  }

  void close() {
    closing = true;
    ring();
  }

  boolean isClosing() {
    return closing;
  }

  synchronized void ring() {
    notifyAll();
  }

  /** Returns at that time, when closing, or once a ring finds the condition true. */
  synchronized void sleepUntil(long time, BooleanSupplier condition) throws InterruptedException {
    long left = time - System.currentTimeMillis();
    while (left > 0 && !closing && !condition.getAsBoolean()) {
      // In steps: wait() does not count the time that a laptop sleeps.
      wait(Math.min(left, 5_000));
      left = time - System.currentTimeMillis();
    }
  }

  void sleep(long millis) throws InterruptedException {
    sleepUntil(System.currentTimeMillis() + millis, () -> false);
  }
}
