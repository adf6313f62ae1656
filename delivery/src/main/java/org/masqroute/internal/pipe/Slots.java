package org.masqroute.internal.pipe;

/** Lets a fixed number of deliveries run at once, until it is retired. */
final class Slots {
  private int free;
  private boolean retired;

  Slots(int count) {
    free = count;
  }

  /** Waits, through interrupts too. False once retired. */
  synchronized boolean take() {
    boolean interrupted = false;
    while (free == 0 && !retired) {
      try {
        wait();
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    if (!retired) {
      free--;
    }
    return !retired;
  }

  synchronized void giveBack() {
    free++;
    notifyAll();
  }

  synchronized void retire() {
    retired = true;
    notifyAll();
  }
}
