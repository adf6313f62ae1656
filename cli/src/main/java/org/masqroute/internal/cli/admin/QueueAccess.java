package org.masqroute.internal.cli.admin;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Lists;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.mail.MessagingException;
import org.jspecify.annotations.Nullable;
import org.masqroute.internal.cli.common.CommandFailure;
import org.masqroute.internal.cli.common.ExitStatus;
import org.masqroute.internal.cli.common.IoErrors;
import org.masqroute.internal.queue.operator.Refusal;
import org.masqroute.internal.server.DataFolder;
import org.masqroute.internal.server.StartFailure;
import org.masqroute.internal.server.StoppedServer;

/**
 * Asks the server about its mail, or reads its SQLite store if it is stopped. The answers are the
 * same.
 */
final class QueueAccess {
  private static final long PAGE = 1_000;
  private static final int IDS_PER_REQUEST = 100;

  private final AdminClient server;
  private final PrintWriter err;
  private boolean isStopped;

  @FunctionalInterface
  private interface Call<T> {
    T run() throws CommandFailure, IOException;
  }

  QueueAccess(AdminClient server, PrintWriter err) {
    this.server = server;
    this.err = err;
  }

  boolean isStopped() {
    return isStopped;
  }

  /** Returns what the next page is asked for with; null after the last one. */
  @Nullable String list(
      Map<String, List<String>> filters, @Nullable Long limit, Consumer<JsonNode> visitor)
      throws CommandFailure, IOException {
    return ask(
            false,
            () -> listByPages(filters, limit, visitor),
            store -> {
              long spooled = store.spooled();
              if (spooled > 0) {
                err.println(
                    "Not listed: "
                        + AdminCommand.count(spooled, "mail")
                        + " in James's spool, which the server has yet to route.");
              }
              return Optional.ofNullable(
                  store
                      .controls()
                      .list(
                          with(filters, "limit", limit),
                          mail -> visitor.accept(AdminClient.JSON.valueToTree(mail))));
            })
        .orElse(null);
  }

  /** So the first mails of a long listing come at once, and the server never holds all of it. */
  private Optional<String> listByPages(
      Map<String, List<String>> filters, @Nullable Long limit, Consumer<JsonNode> visitor)
      throws CommandFailure, IOException {
    Map<String, List<String>> from = filters;
    Long left = limit;
    // James's queues, which know no sizes, are read whole for each page. They get only one more
    // request.
    boolean[] indexed = {true};
    while (true) {
      Long size = indexed[0] ? Long.valueOf(left == null ? PAGE : Math.min(left, PAGE)) : left;
      String next =
          page(
              with(from, "limit", size),
              mail -> {
                indexed[0] = mail.hasNonNull("size");
                visitor.accept(mail);
              });
      left = left == null || size == null ? null : Long.valueOf(left - size);
      if (next == null || (left != null && left == 0)) {
        return Optional.ofNullable(next);
      }
      from = with(filters, "after", next);
    }
  }

  private @Nullable String page(Map<String, List<String>> parameters, Consumer<JsonNode> visitor)
      throws CommandFailure, IOException {
    try (InputStream listing = server.open("GET", "/queue" + AdminClient.query(parameters));
        JsonParser parser = AdminClient.JSON.createParser(listing)) {
      JsonToken token = parser.nextToken();
      while (token != null && token != JsonToken.START_ARRAY) {
        token = parser.nextToken();
      }
      while (parser.nextToken() == JsonToken.START_OBJECT) {
        visitor.accept(parser.readValueAsTree());
      }
      return "next".equals(parser.nextFieldName()) ? parser.nextTextValue() : null;
    }
  }

  JsonNode show(String id) throws CommandFailure, IOException {
    return ask(
        false,
        () -> server.call("GET", "/queue/" + AdminClient.encode(id)),
        store -> AdminClient.JSON.valueToTree(store.controls().show(id)));
  }

  void copyMessage(String id, OutputStream out) throws CommandFailure, IOException {
    ask(
        false,
        () -> copy(server.open("GET", "/queue/" + AdminClient.encode(id) + "/message"), out),
        store -> copy(store.controls().message(id), out));
  }

  private static long copy(InputStream message, OutputStream out) throws IOException {
    try (message) {
      return message.transferTo(out);
    }
  }

  /** Many ids take several requests, since a URL is limited in length. The answer is their sum. */
  JsonNode act(String action, Map<String, List<String>> parameters, List<String> ids)
      throws CommandFailure, IOException {
    List<List<String>> parts = Lists.partition(ids.stream().distinct().toList(), IDS_PER_REQUEST);
    ObjectNode sum =
        (ObjectNode) act(action, parts.isEmpty() ? parameters : withIds(parameters, parts.get(0)));
    for (int i = 1; i < parts.size(); i++) {
      JsonNode result = act(action, withIds(parameters, parts.get(i)));
      Stream.of("mails", "recipients", "in_delivery")
          .forEach(field -> sum.put(field, sum.path(field).asLong() + result.path(field).asLong()));
      result.path("not_found").forEach(sum.withArray("not_found")::add);
    }
    return sum;
  }

  private static Map<String, List<String>> withIds(
      Map<String, List<String>> parameters, List<String> ids) {
    Map<String, List<String>> all = new LinkedHashMap<>(parameters);
    all.put("id", ids);
    return all;
  }

  private JsonNode act(String action, Map<String, List<String>> parameters)
      throws CommandFailure, IOException {
    return ask(
        true,
        () -> server.call("POST", "/queue/" + action + AdminClient.query(parameters)),
        store -> AdminClient.JSON.valueToTree(store.controls().act(action, parameters)));
  }

  /** By the route that every release has. False if the mail is being delivered. */
  boolean remove(String id) throws CommandFailure, IOException {
    return ask(
        true,
        () -> server.call("DELETE", "/queue/" + AdminClient.encode(id)).path("removed").asBoolean(),
        store -> {
          if (Long.valueOf(0)
              .equals(store.controls().act("remove", Map.of("id", List.of(id))).get("mails"))) {
            throw Refusal.notFound("no waiting mail has that id");
          }
          return true;
        });
  }

  JsonNode trace(Map<String, List<String>> parameters) throws CommandFailure, IOException {
    return ask(
        false,
        () -> server.call("GET", "/trace" + AdminClient.query(parameters)),
        store -> AdminClient.JSON.valueToTree(store.controls().trace(parameters)));
  }

  /** A copy with that parameter, unless its value is null. */
  static Map<String, List<String>> with(
      Map<String, List<String>> parameters, String name, @Nullable Object value) {
    Map<String, List<String>> all = new LinkedHashMap<>(parameters);
    if (value != null) {
      all.put(name, List.of(value.toString()));
    }
    return all;
  }

  private <T> T ask(boolean changes, Call<T> running, StoppedServer.Use<T> stopped)
      throws CommandFailure, IOException {
    DataFolder folder;
    try {
      return running.run();
    } catch (CommandFailure e) {
      folder = server.folderWithoutServer().filter(StoppedServer::hasStore).orElseThrow(() -> e);
    }
    if (!isStopped) {
      err.println("The server is not running; using its store in " + folder.path() + ".");
    }
    isStopped = true;
    try {
      return changes ? StoppedServer.change(folder, stopped) : StoppedServer.read(folder, stopped);
    } catch (IllegalArgumentException e) {
      throw failure(ExitStatus.USAGE, e);
    } catch (Refusal e) {
      throw failure(ExitStatus.FAILED, e);
    } catch (IOException e) {
      throw new CommandFailure(ExitStatus.IO_ERROR, IoErrors.describe(e));
    } catch (MessagingException | StartFailure | InterruptedException e) {
      throw failure(ExitStatus.TRY_LATER, e);
    }
  }

  private static CommandFailure failure(int status, Exception cause) {
    return new CommandFailure(status, String.valueOf(cause.getMessage()));
  }
}
