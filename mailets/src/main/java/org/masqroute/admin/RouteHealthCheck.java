package org.masqroute.admin;

import com.google.inject.Inject;
import java.util.List;
import org.apache.james.core.healthcheck.ComponentName;
import org.apache.james.core.healthcheck.HealthCheck;
import org.apache.james.core.healthcheck.Result;
import org.masqroute.internal.engine.Controls;
import org.masqroute.internal.james.ChecksJamesVersion;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;

/**
 * Degraded while a route is paused or a reload has failed. Never unhealthy: mail is still taken and
 * kept, so nothing should restart the server.
 */
@ChecksJamesVersion
public final class RouteHealthCheck implements HealthCheck {
  private static final ComponentName NAME = new ComponentName("masqroute");

  private final Controls controls;

  @Inject
  RouteHealthCheck(Controls controls) {
    this.controls = controls;
  }

  @Override
  public ComponentName componentName() {
    return NAME;
  }

  @Override
  public Publisher<Result> check() {
    return Mono.fromSupplier(
        () -> {
          List<String> troubles = controls.troubles();
          return troubles.isEmpty()
              ? Result.healthy(NAME)
              : Result.degraded(NAME, String.join("; ", troubles));
        });
  }
}
