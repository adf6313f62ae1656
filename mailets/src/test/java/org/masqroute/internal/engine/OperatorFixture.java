package org.masqroute.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Asks what an operator asks, with parameters written as in a URL. */
abstract class OperatorFixture extends DeliveryFixture {
  private static final ObjectMapper JSON = new ObjectMapper();

  static Map<String, List<String>> parameters(String query) {
    return Stream.of(query.split("&"))
        .filter(pair -> !pair.isEmpty())
        .map(pair -> pair.split("=", 2))
        .collect(
            Collectors.groupingBy(
                pair -> pair[0], Collectors.mapping(pair -> pair[1], Collectors.toList())));
  }

  JsonNode act(String action, String query) throws Exception {
    return JSON.valueToTree(james.controls().queue().act(action, parameters(query)));
  }

  int touched(String action, String query) throws Exception {
    return act(action, query).path("mails").asInt();
  }

  JsonNode list(String query) throws Exception {
    ObjectNode page = JSON.createObjectNode();
    ArrayNode mails = page.putArray("mails");
    return page.put(
        "next",
        james
            .controls()
            .queue()
            .list(parameters(query), mail -> mails.add(JSON.<JsonNode>valueToTree(mail))));
  }

  JsonNode show(String id) throws Exception {
    return JSON.valueToTree(james.controls().queue().show(id));
  }

  JsonNode trace(String word) throws Exception {
    return JSON.<JsonNode>valueToTree(james.controls().queue().trace(parameters("word=" + word)))
        .path("mails");
  }

  void setPaused(String route, boolean paused) throws Exception {
    james.controls().setPaused(parameters("route=" + route), paused);
  }

  String onlyId() throws Exception {
    assertThat(james.queue()).hasSize(1);
    return james.queue().get(0).path("id").asText();
  }

  void awaitState(String state, int mails) {
    until(() -> james.count(state) == mails);
  }
}
