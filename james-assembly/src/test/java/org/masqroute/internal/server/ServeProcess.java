package org.masqroute.internal.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.ProcessBuilder.Redirect;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.masqroute.internal.cli.Main;

/** {@code masqroute serve} in a process of its own, started by the launcher as a user starts it. */
public final class ServeProcess implements AutoCloseable {
  public record Result(int exit, String out, String err) {}

  private final Path folder;
  private final List<String> command = new ArrayList<>();
  private Process process;
  private volatile String smtp;

  /** Keeps the data folder and the log under {@code folder}. Nothing is started yet. */
  public ServeProcess(Path folder, Object... options) {
    this.folder = folder;
    command.addAll(List.of(launcher(), "serve", "--data", data().toString()));
    Stream.of(options).map(Object::toString).forEach(command::add);
    if (!command.contains("--listen")) {
      command.addAll(List.of("--listen", "127.0.0.1:0"));
    }
  }

  public static String launcher() {
    return requireNonNull(System.getProperty("masqroute.launcher"), "masqroute.launcher is unset");
  }

  public static ConditionFactory await() {
    return Awaitility.await()
        .atMost(Duration.ofSeconds(90))
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(50));
  }

  /** Puts a program in front that ends by running its arguments. */
  public ServeProcess under(String... wrapper) {
    command.addAll(0, List.of(wrapper));
    return this;
  }

  /** Returns once the server takes mail. May be called again after it has ended. */
  public ServeProcess start() throws IOException {
    long starts = starts();
    launch();
    await().until(() -> starts() > starts || !process.isAlive());
    if (!process.isAlive()) {
      throw new IOException("serve did not start:\n" + log());
    }
    smtp = Files.readString(seenByServer(data().resolve("smtp.address"))).strip();
    return this;
  }

  private long starts() throws IOException {
    return log().lines().filter(line -> line.contains(" serving smtp=")).count();
  }

  /** Does not wait. */
  public ServeProcess launch() throws IOException {
    Files.createDirectories(folder);
    ProcessBuilder builder = new ProcessBuilder(command).directory(folder.toFile());
    builder.environment().put("MASQROUTE_JAVA_OPTS", "-Xmx256m");
    builder.environment().remove("MASQROUTE_BROKER");
    builder.environment().remove("MASQROUTE_STORE");
    builder.redirectOutput(Redirect.appendTo(folder.resolve("out").toFile()));
    process = builder.redirectError(Redirect.appendTo(folder.resolve("log").toFile())).start();
    return this;
  }

  /** The file in the server's own mount namespace, if it has one. */
  public Path seenByServer(Path file) {
    return command.contains("unshare") ? Path.of("/proc/" + pid() + "/root" + file) : file;
  }

  public Path data() {
    return folder.resolve("data");
  }

  public long pid() {
    return process.pid();
  }

  public String smtpAddress() {
    return smtp;
  }

  public Client connect() throws IOException {
    return new Client(smtp).hello();
  }

  /** Submits a mail that must be accepted. */
  public void submit(String sender, String message, String... recipients) throws IOException {
    try (Client client = connect()) {
      assertThat(client.send(sender, message, recipients)).startsWith("250 ");
    }
  }

  public String log() throws IOException {
    return read("log");
  }

  public String out() throws IOException {
    return read("out");
  }

  private String read(String name) throws IOException {
    Path file = folder.resolve(name);
    return Files.exists(file) ? new String(Files.readAllBytes(file), UTF_8) : "";
  }

  /** Runs a command such as {@code status} against this server. */
  public Result run(String... words) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    String[] all =
        Stream.concat(Stream.of(words), Stream.of("--data", seenByServer(data()).toString()))
            .toArray(String[]::new);
    int exit = Main.run(all, InputStream.nullInputStream(), out, err);
    return new Result(exit, out.toString(UTF_8), err.toString(UTF_8));
  }

  public HttpResponse<String> call(String method, String path, String token) throws Exception {
    return call(method, path, token, HttpRequest.BodyPublishers.noBody());
  }

  public HttpResponse<String> patch(String path, String body) throws Exception {
    return call("PATCH", path, token(), HttpRequest.BodyPublishers.ofString(body));
  }

  private HttpResponse<String> call(
      String method, String path, String token, HttpRequest.BodyPublisher body) throws Exception {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(
                URI.create(new DataFolder(seenByServer(data())).adminUrl().orElseThrow() + path))
            .method(method, body);
    if (token != null) {
      request.header("Authorization", "Bearer " + token);
    }
    return Http.CLIENT.send(request.build(), HttpResponse.BodyHandlers.ofString());
  }

  public HttpResponse<String> get(String path) throws Exception {
    return call("GET", path, token());
  }

  private String token() throws IOException {
    return new DataFolder(seenByServer(data())).adminToken().orElseThrow();
  }

  /** The mails in all of James's queues, as its WebAdmin counts them, and those in a SQL store. */
  public long stored() throws Exception {
    ObjectMapper json = new ObjectMapper();
    long stored = 0;
    for (JsonNode name : json.readTree(get("/mailQueues").body())) {
      stored += json.readTree(get("/mailQueues/" + name.asText()).body()).get("size").asLong();
    }
    boolean onBroker = command.contains("--broker");
    return onBroker ? stored : stored + waiting().size();
  }

  /** RouteDelivery's mails, as its admin route lists them. */
  public JsonNode waiting() throws Exception {
    HttpResponse<String> answer = get("/masqroute/queue");
    if (answer.statusCode() == 500) {
      throw new AssertionError(answer.body());
    }
    return new ObjectMapper().readTree(answer.body()).path("mails");
  }

  /** The answer of James's health check, with the causes of a degraded state. */
  public String health() throws Exception {
    return call("GET", "/healthcheck", null).body();
  }

  /** Counts several times, since a mail that moves between queues can slip past one count. */
  public void awaitEmpty() {
    await().until(() -> stored() == 0 && stored() == 0 && stored() == 0);
  }

  public void signal(String name) throws IOException, InterruptedException {
    new ProcessBuilder("sh", "-c", "kill -" + name + " " + pid()).start().waitFor();
  }

  public int awaitExit() {
    await().until(() -> !process.isAlive());
    return process.exitValue();
  }

  /** SIGTERM; returns the exit status. */
  public int terminate() {
    process.destroy();
    return awaitExit();
  }

  /** kill -9. */
  public void kill() {
    if (process != null) {
      process.destroyForcibly();
      awaitExit();
    }
  }

  @Override
  public void close() {
    kill();
  }

  private static final class Http {
    static final HttpClient CLIENT =
        HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  }
}
