package org.masqroute.admin;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.inject.Inject;
import java.util.Map;
import org.masqroute.internal.engine.Controls;
import org.masqroute.internal.engine.Monitoring;
import spark.Service;

/** The status page, the figures that only it needs, and the metrics for Prometheus. */
final class MonitoringRoutes {
  private static final ObjectMapper JSON = new ObjectMapper();

  private final Monitoring monitoring;
  private final Controls controls;

  @Inject
  MonitoringRoutes(Monitoring monitoring, Controls controls) {
    this.monitoring = monitoring;
    this.controls = controls;
  }

  void define(Service service, String base) {
    PageFiles.define(service, base);
    service.get(
        base + "/last-hour", (request, response) -> JSON.writeValueAsBytes(monitoring.lastHour()));
    service.get(
        base + "/troubles",
        (request, response) -> JSON.writeValueAsBytes(Map.of("troubles", controls.troubles())));
    service.get(
        base + "/metrics",
        (request, response) -> {
          response.type("text/plain; version=0.0.4; charset=utf-8");
          return monitoring.metrics();
        });
  }
}
