package org.masqroute.internal.queue.ladder;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.masqroute.internal.queue.routing.RouteLimits;
import org.masqroute.internal.queue.routing.RoutePauses;
import org.masqroute.internal.queue.settings.RetrySchedule;
import org.masqroute.internal.queue.state.QueueClock;
import org.masqroute.internal.route.settings.Limits;
import org.masqroute.internal.route.settings.Rate;

class RouteBookingsTest {
  private final RouteLimits room = new RouteLimits(new Limits(1, 100, 2, null), QueueClock.SYSTEM);
  private final RouteBookings limits =
      new RouteBookings(
          room, new RoutePauses(RetrySchedule.of(List.of(), null), QueueClock.SYSTEM));

  @Test
  void theRateCountsEveryTransactionThatMaxRecipientsMakes() {
    room.configure(new Limits(1, 100, 2, new Rate(4, Duration.ofHours(1))));

    assertThat(limits.bookNow(new RouteBookings.Demand("", 5, true))).isNotNull();
    assertThat(limits.bookNow(new RouteBookings.Demand("", 3, true))).isNull();
    assertThat(limits.bookNow(new RouteBookings.Demand("", 2, true))).isNotNull();
    assertThat(limits.bookNow(new RouteBookings.Demand("", 1, true))).isNull();
  }

  @Test
  void retriesLeaveRoomForFreshMail() {
    RouteBookings.Demand retry = new RouteBookings.Demand("", 1, false);

    assertThat(limits.bookNow(retry)).isNotNull();
    assertThat(limits.bookNow(retry)).isNotNull();
    assertThat(limits.bookNow(retry)).isNull();
    assertThat(limits.bookNow(new RouteBookings.Demand("", 1, true))).isNotNull();
  }
}
