package org.masqroute.internal.queue.state;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import org.junit.jupiter.api.Test;

class QueueClockTest {
  private static final long HOUR = 3_600_000;

  private long wall = 100 * HOUR;
  private long nanos = -5_000_000_000L;
  private final QueueClock clock = new QueueClock.NeverBack(() -> wall, () -> nanos);

  @Test
  void runsOnWhenTheMachinesClockIsSetBackButShowsTheMachinesTime() {
    long before = clock.now();
    wall += 1000 - HOUR;
    nanos += 1_000_000_000L;

    assertThat(clock.now()).isEqualTo(before + 1000);
    assertThat(clock.shown(clock.now())).isEqualTo(Instant.ofEpochMilli(wall));
  }

  @Test
  void countsTheTimeThatTheMachineSlept() {
    long before = clock.now();
    wall += HOUR;

    assertThat(clock.now()).isEqualTo(before + HOUR);
  }
}
