package org.masqroute.interop.benchmark;

/** Shrinks every count for a quick run. It cannot grow them, so a run stays bounded. */
record Scale(double factor) {
  Scale {
    if (!(factor > 0 && factor <= 1)) {
      throw new IllegalArgumentException("--scale must be above 0 and at most 1");
    }
  }

  int of(int count) {
    return (int) Math.ceil(count * factor);
  }
}
