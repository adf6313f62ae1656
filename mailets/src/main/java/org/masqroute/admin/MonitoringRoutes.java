package org.masqroute.admin;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.inject.Inject;
import java.util.Map;
import org.masqroute.internal.engine.Controls;
import spark.Service;

/** The status page, the figures that only it needs, and the metrics for Prometheus. */
final class MonitoringRoutes {
  private static final ObjectMapper JSON = new ObjectMapper();

  private final Controls controls;

  @Inject
  MonitoringRoutes(Controls controls) {
    this.controls = controls;
  }

  void define(Service service, String base) {
    service.get(
        base + "/troubles",
        (request, response) -> JSON.writeValueAsBytes(Map.of("troubles", controls.troubles())));
  }
}
