package org.masqroute.internal.queue.settings;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RetryScheduleTest {
  @Test
  void byDefaultRetriesBackOffFromAMinuteToAnHour() {
    RetrySchedule usual = RetrySchedule.of(List.of(), null);

    assertThat(IntStream.range(0, 10).mapToObj(n -> usual.delayAfter(n).toMinutes()))
        .containsExactly(1L, 1L, 5L, 5L, 15L, 15L, 30L, 60L, 60L, 60L);
    assertThat(usual.isSpentBy(1000)).isFalse();
    assertThat(usual.lastRetry(3, 0)).isEqualTo(Long.MAX_VALUE);
  }

  @Test
  void theLastRetryIsDueAfterAllTheWaitsThatAreLeft() {
    RetrySchedule ten = RetrySchedule.of(List.of(), 10);

    assertThat(Duration.ofMillis(ten.lastRetry(3, 0))).hasMinutes(5 + 15 + 15 + 30 + 3 * 60);
    assertThat(ten.lastRetry(10, 77)).isEqualTo(77);
    assertThat(Duration.ofMillis(RetrySchedule.of(List.of(), 3).lastRetry(1, 0))).hasMinutes(1 + 5);
  }
}
