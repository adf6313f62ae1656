package org.masqroute.admin;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.google.inject.Inject;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import javax.mail.MessagingException;
import org.apache.james.webadmin.Routes;
import org.masqroute.internal.engine.Controls;
import org.masqroute.internal.james.ChecksJamesVersion;
import org.masqroute.internal.james.WatchedRoutes;
import org.masqroute.internal.mail.HeaderBlock;
import org.masqroute.internal.queue.operator.Refusal;
import spark.Request;
import spark.Response;
import spark.Route;
import spark.Service;

/** The WebAdmin routes under {@code /masqroute}, behind WebAdmin's own authentication. */
@ChecksJamesVersion
public final class AdminRoutes implements Routes {
  private static final String BASE = "/masqroute";
  private static final ObjectMapper JSON =
      new ObjectMapper().disable(SerializationFeature.FLUSH_AFTER_WRITE_VALUE);

  private final Controls controls;
  private final MonitoringRoutes monitoring;

  @Inject
  AdminRoutes(Controls controls, MonitoringRoutes monitoring) {
    this.controls = controls;
    this.monitoring = monitoring;
  }

  @Override
  public String getBasePath() {
    return BASE;
  }

  @Override
  public void define(Service service) {
    BrowserGuard.define(service, BASE);
    monitoring.define(service, BASE);
    service.get(BASE + "/status", json((request, response) -> controls.status()));
    service.get(BASE + "/queue", json((request, response) -> queue(request)));
    service.get(
        BASE + "/queue/:id",
        json((request, response) -> controls.queue().show(request.params("id"))));
    service.get(BASE + "/queue/:id/message", json(this::message));
    service.post(
        BASE + "/queue/:action",
        json(
            (request, response) ->
                controls.queue().act(request.params("action"), parameters(request))));
    service.post(
        BASE + "/pause",
        json((request, response) -> controls.setPaused(parameters(request), true)));
    service.post(
        BASE + "/resume",
        json((request, response) -> controls.setPaused(parameters(request), false)));
    service.get(
        BASE + "/trace", json((request, response) -> controls.queue().trace(parameters(request))));
    service.delete(BASE + "/queue/:id", json(this::remove));
    service.post(BASE + "/flush", json(this::flush));
    service.post(BASE + "/reload", json(this::reload));
    service.put(BASE + "/online", json(this::online));
    service.get(BASE + "/explain", json(this::explain));
    service.post(BASE + "/explain", json(this::explain));
  }

  private Route json(Route route) {
    return (request, response) -> {
      Object answer = answer(route, request, response);
      return answer instanceof InputStream ? answer : JSON.writeValueAsBytes(answer);
    };
  }

  private Object answer(Route route, Request request, Response response) throws Exception {
    // Matchers and rewriting mailets have files to reload, even in a James without RouteDelivery.
    boolean reloadsOthers =
        request.pathInfo().equals(BASE + "/reload") && WatchedRoutes.anyRunning();
    if (!controls.hasDeliveries() && !reloadsOthers) {
      return error(response, 503, "no RouteDelivery mailet is running in this James");
    }
    try {
      return route.handle(request, response);
    } catch (IllegalArgumentException | HeaderBlock.TooLarge e) {
      return error(response, 400, String.valueOf(e.getMessage()));
    } catch (Refusal e) {
      return error(response, e.status(), String.valueOf(e.getMessage()));
    } catch (MessagingException e) {
      return error(response, 500, "the queue does not answer: " + e.getMessage());
    }
  }

  private static Map<String, List<String>> parameters(Request request) {
    return request.queryParams().stream()
        .collect(Collectors.toMap(name -> name, name -> List.of(request.queryParamsValues(name))));
  }

  /** As a download, so that no browser takes a mail for one of our pages. */
  private Object message(Request request, Response response)
      throws MessagingException, IOException {
    InputStream message = controls.queue().message(request.params("id"));
    response.type("application/octet-stream");
    response.header("Content-Disposition", "attachment; filename=\"message.eml\"");
    return message;
  }

  /** By way of a file, because a backlog's listing need not fit into memory. */
  private InputStream queue(Request request) throws IOException, MessagingException {
    Path file = Files.createTempFile("masqroute-queue", ".json");
    try {
      try (JsonGenerator out = JSON.createGenerator(Files.newOutputStream(file))) {
        out.writeStartObject();
        out.writeArrayFieldStart("mails");
        String next = controls.queue().list(parameters(request), mail -> write(out, mail));
        out.writeEndArray();
        out.writeStringField("next", next);
        out.writeEndObject();
      }
      return Files.newInputStream(file, StandardOpenOption.DELETE_ON_CLOSE);
    } catch (IOException | MessagingException | RuntimeException e) {
      Files.deleteIfExists(file);
      throw e;
    }
  }

  private static void write(JsonGenerator out, Object value) {
    try {
      out.writeObject(value);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Object remove(Request request, Response response)
      throws MessagingException, InterruptedException {
    return switch (controls.remove(request.params("id"))) {
      case REMOVED -> Map.of("removed", true);
      case MARKED -> {
        response.status(202);
        yield Map.of("removed", false);
      }
      case NOT_FOUND -> error(response, 404, "no waiting mail has that id");
    };
  }

  private Object flush(Request request, Response response) {
    controls.flush();
    return Map.of("flushed", true);
  }

  private Object reload(Request request, Response response) {
    List<String> faults = controls.reload();
    return faults.isEmpty()
        ? Map.of("reloaded", true)
        : error(response, 422, String.join("\n", faults));
  }

  private Object online(Request request, Response response) throws MessagingException {
    String name = request.queryParams("name");
    String mode = request.queryParams("mode");
    if (name != null && !name.isBlank() && mode == null) {
      controls.overrideConnection(name.strip());
    } else if (name == null && "off".equals(mode)) {
      controls.overrideConnection(null);
    } else if (name == null && "auto".equals(mode)) {
      controls.followQuery();
    } else {
      throw new IllegalArgumentException("give one of name=NAME, mode=off and mode=auto");
    }
    return controls.status();
  }

  private Object explain(Request request, Response response) throws IOException {
    // Read first: asking for parameters would use up a body that claims to be a form.
    byte[] message = request.bodyAsBytes();
    String sender = request.queryParams("from");
    String[] recipients = request.queryParamsValues("to");
    if (sender == null || recipients == null) {
      throw new IllegalArgumentException("give from=SENDER and one or more to=RECIPIENT");
    }
    HeaderBlock headers =
        message == null || message.length == 0
            ? null
            : HeaderBlock.read(new ByteArrayInputStream(message));
    return controls.explain(
        request.queryParams("outgoing"),
        sender,
        request.queryParams("user"),
        headers,
        List.of(recipients));
  }

  private static Object error(Response response, int status, String message) {
    response.status(status);
    return Map.of("statusCode", status, "message", message);
  }
}
