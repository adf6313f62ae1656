package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.queue.RetrySchedule;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.Rate;
import org.masqroute.internal.transport.Trouble;
import org.masqroute.internal.transport.Verdict;

class GateTest {
  private static final RetrySchedule USUAL = RetrySchedule.of(List.of(), null);
  private static final List<Verdict> DOWN =
      List.of(Verdict.deferred(Trouble.LINK, "4.4.1", "down"));

  private final Gate gate = new Gate(new Limits(1, 100, 2, null), USUAL);

  @Test
  void pausesDoubleAndASuccessStartsThemAnew() {
    assertPause(gate, 5);
    assertPause(gate, 10);
    assertPause(gate, 20);

    Gate.Place place = gate.enter(new Gate.Demand("", 1, true));
    place.report(List.of(Verdict.delivered("ok")));
    place.leave();

    assertPause(gate, 5);
  }

  @Test
  void aPauseEndsBeforeTheOperatorsNextRetry() {
    RetrySchedule quick =
        RetrySchedule.of(List.of(new RetrySchedule.Step(9, Duration.ofSeconds(2))), null);

    assertPause(new Gate(new Limits(1, 100, 2, null), quick), 2);
  }

  @Test
  void troubleCountsOnceForMailsUnderWayTogetherAndNotAfterAFlush() {
    Gate.Place one = gate.enter(new Gate.Demand("a.example", 1, true));
    Gate.Place other = gate.enter(new Gate.Demand("a.example", 1, true));
    assertThat(one.report(DOWN)).isNotNull();
    assertThat(other.report(DOWN)).isNull();
    assertThat(gate.pause("b.example")).isNull();

    Gate.Place old = gate.enter(new Gate.Demand("a.example", 1, true));
    gate.resume();

    assertThat(old.report(DOWN)).isNull();
    assertThat(gate.pauses()).isEmpty();
  }

  @Test
  void theRateCountsEveryTransactionThatMaxRecipientsMakes() {
    gate.setLimits(new Limits(1, 100, 2, new Rate(4, Duration.ofHours(1))));

    assertThat(gate.enter(new Gate.Demand("", 5, true))).isNotNull();
    assertThat(gate.enter(new Gate.Demand("", 3, true))).isNull();
    assertThat(gate.enter(new Gate.Demand("", 2, true))).isNotNull();
    assertThat(gate.enter(new Gate.Demand("", 1, true))).isNull();
  }

  @Test
  void retriesLeaveRoomForFreshMail() {
    Gate.Demand retry = new Gate.Demand("", 1, false);

    assertThat(gate.enter(retry)).isNotNull();
    assertThat(gate.enter(retry)).isNotNull();
    assertThat(gate.enter(retry)).isNull();
    assertThat(gate.enter(new Gate.Demand("", 1, true))).isNotNull();
  }

  @Test
  void byDefaultRetriesBackOffFromAMinuteToAnHour() {
    assertThat(IntStream.range(0, 10).mapToObj(n -> USUAL.delayAfter(n).toMinutes()))
        .containsExactly(1L, 1L, 5L, 5L, 15L, 15L, 30L, 60L, 60L, 60L);
    assertThat(USUAL.isSpentBy(1000)).isFalse();
  }

  private static void assertPause(Gate gate, int seconds) {
    Gate.Place place = gate.enter(new Gate.Demand("", 1, true));
    Instant before = Instant.now().minusMillis(1);
    Gate.Pause pause = place.report(DOWN);
    place.leave();
    assertThat(pause.until())
        .isBetween(before.plusSeconds(seconds), Instant.now().plusSeconds(seconds));
  }
}
