package org.masqroute.internal.queue.routing;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.queue.settings.RetrySchedule;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

class RoutePausesTest {
  private static final RetrySchedule USUAL = RetrySchedule.of(List.of(), null);
  private static final List<Verdict> DOWN =
      List.of(Verdict.deferred(Trouble.LINK, "4.4.1", "down"));
  private static final long NOW = 1_790_000_000_000L;

  private final RoutePauses pauses = new RoutePauses(USUAL, () -> NOW);

  @Test
  void pausesDoubleAndASuccessStartsThemAnew() {
    assertPause(pauses, 5);
    assertPause(pauses, 10);
    assertPause(pauses, 20);
    pauses.report("", pauses.beginAttempt(), List.of(Verdict.delivered("ok")));

    assertPause(pauses, 5);
  }

  @Test
  void aPauseEndsBeforeTheOperatorsNextRetry() {
    RetrySchedule quick =
        RetrySchedule.of(List.of(new RetrySchedule.Delay(9, Duration.ofSeconds(2))), null);

    assertPause(new RoutePauses(quick, () -> NOW), 2);
  }

  @Test
  void troubleCountsOnceForMailsUnderWayTogetherAndNotAfterAFlush() {
    long one = pauses.beginAttempt();
    long other = pauses.beginAttempt();
    assertThat(pauses.report("a.example", one, DOWN)).isNotNull();
    assertThat(pauses.report("a.example", other, DOWN)).isNull();
    assertThat(pauses.of("b.example")).isNull();

    long old = pauses.beginAttempt();
    pauses.resume();

    assertThat(pauses.report("a.example", old, DOWN)).isNull();
    assertThat(pauses.all()).isEmpty();
  }

  private static void assertPause(RoutePauses pauses, int seconds) {
    assertThat(pauses.report("", pauses.beginAttempt(), DOWN).until())
        .isEqualTo(NOW + seconds * 1000L);
  }
}
