package org.masqroute.internal.queue.state;

import java.time.Instant;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/** The time by which waiting mail is scheduled, in milliseconds since 1970. */
@FunctionalInterface
public interface QueueClock {
  /**
   * The machine's clock, except that it never goes back: when that clock is set back, this one runs
   * on, so that no wait grows longer. It does follow steps forward, as after a laptop's sleep.
   */
  QueueClock SYSTEM = new NeverBack(System::currentTimeMillis, System::nanoTime);

  long now();

  /** A time of this clock as the machine's clock would show it, for a person to read. */
  default Instant shown(long time) {
    return Instant.ofEpochMilli(time);
  }

  /** Follows a wall clock forward, and a monotonic clock where the wall clock goes back. */
  final class NeverBack implements QueueClock {
    /** Below this, a lead over the wall clock is only the time between two readings. */
    private static final long JITTER_MILLIS = 2_000;

    private final LongSupplier wallMillis;
    private final LongSupplier monotonicNanos;
    private final AtomicLong offset = new AtomicLong(Long.MIN_VALUE);

    NeverBack(LongSupplier wallMillis, LongSupplier monotonicNanos) {
      this.wallMillis = wallMillis;
      this.monotonicNanos = monotonicNanos;
    }

    @Override
    public long now() {
      long wall = wallMillis.getAsLong();
      long monotonic = Math.floorDiv(monotonicNanos.getAsLong(), 1_000_000);
      return monotonic + offset.accumulateAndGet(wall - monotonic, Math::max);
    }

    @Override
    public Instant shown(long time) {
      long lead = now() - wallMillis.getAsLong();
      return Instant.ofEpochMilli(lead > JITTER_MILLIS ? time - lead : time);
    }
  }
}
