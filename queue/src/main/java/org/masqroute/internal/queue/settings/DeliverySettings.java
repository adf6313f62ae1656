package org.masqroute.internal.queue.settings;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.queue.database.StoreUrl;
import org.masqroute.internal.route.RouteSource;
import org.masqroute.internal.transport.TransportOptions;

/** RouteDelivery's parameters after {@link DeliveryParameters} has read and checked them. */
public record DeliverySettings(
    RouteSource source,
    String outgoing,
    @Nullable StoreUrl store,
    HistoryLimits history,
    List<String> takeOver,
    RetrySchedule schedule,
    @Nullable String bounceProcessor,
    @Nullable String onSuccess,
    @Nullable String localProcessor,
    @Nullable Path maildir,
    @Nullable String undeliverableRepository,
    @Nullable Duration timeout,
    Duration connectTimeout,
    @Nullable String heloName,
    @Nullable String bind) {

  public boolean deliversLocally() {
    return maildir != null || localProcessor != null;
  }

  public TransportOptions transportOptions(String hostName) {
    return new TransportOptions(hostName, heloName, bind, connectTimeout, timeout, null, true);
  }
}
