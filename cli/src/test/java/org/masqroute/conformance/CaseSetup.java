package org.masqroute.conformance;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.masqroute.internal.cli.CommandRun;

/** The files and servers of one case, and what they have seen. */
final class CaseSetup implements AutoCloseable {
  private static final List<String> VARIABLES =
      List.of(
          "SENDER",
          "SENDER_LOCAL",
          "SENDER_DOMAIN",
          "RETURN_PATH",
          "RECEIVED_HOST",
          "LOCAL_PART",
          "USER",
          "LOGNAME",
          "DOMAIN",
          "MESSAGE_ID",
          "QUALIFY_DOMAIN");

  private final Case example;
  private final Path folder;
  private final Map<String, CaseServer> servers = new TreeMap<>();

  CaseSetup(Case example, Path folder) throws IOException, URISyntaxException {
    this.example = example;
    this.folder = folder;
    for (String name : example.serverNames()) {
      servers.put(name, new CaseServer(example.json().path("servers").path(name)));
    }
    for (Map.Entry<String, String> file : example.files().entrySet()) {
      String text =
          Case.PORT
              .matcher(file.getValue())
              .replaceAll(port -> "" + servers.get(port.group(1)).port());
      Files.writeString(folder.resolve(file.getKey()), text.replace("@DIR@", folder.toString()));
    }
    Path classes =
        Path.of(StdioRelay.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    for (String name : List.of("capture", "relay", "say")) {
      String script =
          Files.readString(Case.folder("fixtures").resolve(name))
              .replace("@JAVA@", System.getProperty("java.home") + "/bin/java")
              .replace("@CLASSES@", classes.toString());
      Files.setPosixFilePermissions(
          Files.writeString(folder.resolve(name), script),
          PosixFilePermissions.fromString("rwx------"));
    }
    Files.writeString(folder.resolve("message"), example.message());
  }

  CommandRun send() {
    return run("send");
  }

  CommandRun explain() {
    return run("explain", "--message", folder.resolve("message").toString());
  }

  private CommandRun run(String... command) {
    List<String> args = new ArrayList<>(List.of(command));
    args.addAll(List.of("--conf", folder.resolve("masqmail.conf").toString(), "--json"));
    if (example.json().path("dialect").asText().equals("1.0")) {
      args.addAll(List.of("--dialect", "1.0"));
    }
    args.addAll(List.of("--from", example.sender()));
    args.addAll(example.recipients());
    return CommandRun.withInput(example.message(), args.toArray(String[]::new));
  }

  /** All that happened, in the shape of the case's {@code expect}. */
  JsonNode observation(CommandRun sent) throws IOException {
    Map<String, Object> seen = new TreeMap<>();
    if (sent.status() == 78) {
      seen.put("config_error", !sent.err().isBlank());
    } else {
      Map<String, String> verdicts = new TreeMap<>();
      for (JsonNode entry : Case.JSON.readTree(sent.out()).path("recipients")) {
        String route =
            entry.get("route").isNull()
                ? ""
                : " " + Path.of(entry.get("route").asText()).getFileName();
        verdicts.merge(
            entry.get("address").asText(),
            entry.get("outcome").asText() + route,
            (one, other) -> "reported twice");
      }
      seen.put("recipients", verdicts);
    }
    Optional<Long> pop3 =
        servers.values().stream()
            .map(CaseServer::loggedIn)
            .filter(Objects::nonNull)
            .min(Long::compare);
    servers.forEach(
        (name, server) -> {
          if (server.firstContact() != null) {
            Map<String, Object> its = server.observation(example.message());
            pop3.filter(login -> !server.isPop3())
                .ifPresent(login -> its.put("after_pop3", login < server.firstContact()));
            seen.put(name, its);
          }
        });
    List<Map<String, Object>> runs = runs();
    if (!runs.isEmpty()) {
      seen.put("runs", runs);
    }
    return Case.JSON.valueToTree(seen);
  }

  private List<Map<String, Object>> runs() throws IOException {
    List<Map<String, Object>> runs = new ArrayList<>();
    try (Stream<Path> files = Files.list(folder)) {
      for (Path argv : files.filter(file -> file.toString().endsWith(".argv")).toList()) {
        runs.add(readRun(argv.toString().replaceFirst("argv$", "")));
      }
    }
    runs.sort(Comparator.comparing(run -> run.get("argv").toString()));
    return runs;
  }

  private Map<String, Object> readRun(String stem) throws IOException {
    Map<String, Object> run = new TreeMap<>();
    List<String> words = List.of(Files.readString(Path.of(stem + "argv")).split("\0", -1));
    run.put("argv", words.subList(0, words.size() - 1));
    if (Files.exists(Path.of(stem + "stdin"))) {
      run.putAll(Differences.ofPiped(example.message(), Files.readString(Path.of(stem + "stdin"))));
    }
    if (Files.exists(Path.of(stem + "env"))) {
      Map<String, String> env = new TreeMap<>();
      VARIABLES.forEach(name -> env.put(name, null));
      Files.readAllLines(Path.of(stem + "env")).stream()
          .map(line -> line.split("=", 2))
          .filter(pair -> VARIABLES.contains(pair[0]))
          .forEach(pair -> env.put(pair[0], pair[1]));
      run.put("env", env);
    }
    return run;
  }

  @Override
  public void close() throws IOException {
    for (CaseServer server : servers.values()) {
      server.close();
    }
  }
}
