package org.masqroute.conformance;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** One case of the suite; its README describes the format. */
record Case(JsonNode json) {
  static final ObjectMapper JSON = new ObjectMapper();
  static final Pattern PORT = Pattern.compile("@PORT_(\\w+)@");

  static Path folder(String name) throws URISyntaxException {
    return Path.of(Case.class.getResource("/conformance/" + name).toURI());
  }

  static List<Case> all() throws IOException, URISyntaxException {
    List<Case> cases = new ArrayList<>();
    try (Stream<Path> files = Files.list(folder("cases"))) {
      for (Path file : files.sorted().toList()) {
        JSON.readTree(file.toFile()).forEach(entry -> cases.add(new Case(entry)));
      }
    }
    return cases;
  }

  /** A list of texts, or the usual ones if the node is missing. */
  static List<String> texts(JsonNode node, String... usual) {
    List<String> texts = new ArrayList<>();
    if (node.isMissingNode()) {
      texts.addAll(List.of(usual));
    } else if (node.isTextual()) {
      texts.add(node.asText());
    }
    node.forEach(item -> texts.add(item.asText()));
    return texts;
  }

  static String lines(List<String> lines) {
    return lines.isEmpty() ? "" : String.join("\n", lines) + "\n";
  }

  String sender() {
    return json.path("sender").asText("alice@host.test");
  }

  List<String> recipients() {
    return texts(json.path("recipients"), "bob@dest.example");
  }

  String message() {
    List<String> lines = texts(json.path("headers"), "From: alice@host.test");
    lines.addAll(List.of("To: Some List <alice@host.test>", "Subject: conformance"));
    lines.addAll(List.of("X-Folded: first half;", "\tsecond half", ""));
    lines.addAll(texts(json.path("body"), "Hello."));
    return lines(lines);
  }

  /** The text of every file, masqmail.conf included, with its placeholders. */
  Map<String, String> files() {
    Map<String, String> files = new LinkedHashMap<>();
    List<String> routes = new ArrayList<>();
    json.path("routes").fieldNames().forEachRemaining(name -> routes.add("@DIR@/" + name));
    for (String key : List.of("routes", "files")) {
      json.path(key)
          .fields()
          .forEachRemaining(file -> files.put(file.getKey(), lines(texts(file.getValue()))));
    }
    String conf = "host_name = \"host.test\"\nlocal_hosts = \"host.test;lan.test\"\n";
    if (!routes.isEmpty()) {
      conf += "permanent_routes = \"" + String.join(";", routes) + "\"\n";
    }
    files.put("masqmail.conf", conf + lines(texts(json.path("conf"))));
    return files;
  }

  Set<String> serverNames() {
    Set<String> names = new TreeSet<>();
    PORT.matcher(files().toString()).results().forEach(port -> names.add(port.group(1)));
    json.path("servers").fieldNames().forEachRemaining(names::add);
    return names;
  }

  @Override
  public String toString() {
    return json.path("id").asText();
  }
}
