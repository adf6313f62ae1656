package org.masqroute.interop.benchmark;

/**
 * How much a run measures.
 *
 * @param factor shrinks counts and waits for a quick run
 * @param rounds how often each figure is measured
 * @param waitingMails the backlog of the part {@code million}, before the factor
 */
record RunSize(double factor, int rounds, int waitingMails) {
  RunSize {
    if (!(factor > 0 && factor <= 1)) {
      throw new IllegalArgumentException("--scale must be above 0 and at most 1");
    }
    if (rounds < 1 || rounds > 100) {
      throw new IllegalArgumentException("--rounds must be from 1 to 100");
    }
    if (waitingMails < 1 || waitingMails > 10_000_000) {
      throw new IllegalArgumentException("--mails must be from 1 to 10000000");
    }
  }

  int of(int count) {
    return (int) Math.ceil(count * factor);
  }
}
