package org.masqroute.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.testing.SmtpPeer;

/** How the admin commands find a server, and what they say of one that is not ours. */
class AdminClientTest {
  private record Answer(int code, String type, String body) {}

  @TempDir Path data;
  private final List<String> requests = new CopyOnWriteArrayList<>();
  private volatile Answer answer = new Answer(200, "application/json", "{}");
  private HttpServer server;
  private String port;

  @BeforeEach
  void start() throws IOException {
    server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    server.createContext(
        "/",
        call -> {
          requests.add(
              call.getRequestURI() + " " + call.getRequestHeaders().getFirst("Authorization"));
          call.getResponseHeaders().add("Content-Type", answer.type());
          call.sendResponseHeaders(answer.code(), 0);
          call.getResponseBody().write(answer.body().getBytes(UTF_8));
          call.close();
        });
    server.start();
    port = Integer.toString(server.getAddress().getPort());
  }

  @AfterEach
  void stop() {
    server.stop(0);
  }

  private CommandRun run(String... words) {
    return CommandRun.of(
        Stream.concat(Stream.of(words), Stream.of("--data", data.toString()))
            .toArray(String[]::new));
  }

  private static void assertOneLine(CommandRun run, int status, String cause) {
    assertThat(run.err()).contains(cause).hasLineCount(1).doesNotContain("Exception", "s3cret");
    assertThat(run.out()).isEmpty();
    assertThat(run.status()).isEqualTo(status);
  }

  @ParameterizedTest
  @CsvSource({
    "PORT, /masqroute/flush",
    "127.0.0.1:PORT, /masqroute/flush",
    "HTTP://127.0.0.1:PORT/, /masqroute/flush",
    "http://127.0.0.1:PORT/james/, /james/masqroute/flush"
  })
  void takesAnAddressInAnyUsualForm(String address, String path) throws IOException {
    Files.writeString(data.resolve("admin.token"), "s3cret\n");

    assertThat(run("flush", "--admin", address.replace("PORT", port)).status()).isZero();
    assertThat(requests).containsExactly(path + " Bearer s3cret");
  }

  @ParameterizedTest
  @CsvSource({
    "127.0.0.1:99999, is not an address",
    "127.0.0.1:x:y, is not an address",
    "ftp://127.0.0.1:PORT, is not an address",
    "http://127.0.0.1:PORT/a b, Illegal character",
    "http://ann:s3cret@127.0.0.1:PORT, use --token-file"
  })
  void aFaultyAddressIsNotCalled(String address, String cause) {
    assertOneLine(run("status", "--admin", address.replace("PORT", port)), 64, cause);
    assertThat(requests).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"status", "queue", "flush", "reload", "online --off"})
  void aServerThatIsNotRunningIsNamedAsTheCause(String command) throws IOException {
    assertOneLine(run(command.split(" ")), 75, "not running on the data folder " + data);

    server.stop(0);
    Files.writeString(data.resolve("admin.url"), "http://127.0.0.1:" + port);

    assertOneLine(run(command.split(" ")), 75, "the server is not running");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      200 | text/html        | <html>              | 69 | is not the admin port of a James
      200 | application/json | {"deliveries":[     | 75 | the server's answer broke off
      401 | application/json | {}                  | 77 | wants a token
      404 | text/html        | <html>              | 69 | org.masqroute.admin.AdminRoutes
      503 | application/json | {"message":"later"} | 75 | later
      """)
  void anAnswerThatIsNotOursGetsOneLine(
      int code, String type, String body, int status, String cause) {
    answer = new Answer(code, type, body);

    assertOneLine(run("status", "--admin", port), status, cause);
  }

  @Test
  void theSmtpPortIsToldFromTheAdminPort() {
    try (SmtpPeer smtp = SmtpPeer.start()) {
      assertOneLine(run("status", "--admin", smtp.hostAndPort()), 69, "is not the admin port");
    }
  }

  @Test
  void aTokenThatIsMissingOddOrRefusedIsNeverShown() throws IOException {
    Path file = data.resolve("token");
    String[] status = {"status", "--admin", port, "--token-file", file.toString()};
    answer = new Answer(401, "application/json", "{}");

    assertOneLine(run(status), 66, file + ": no such file");
    Files.writeString(file, "Bearer s3cret\n");
    assertOneLine(run(status), 65, "one word");
    Files.writeString(file, "s3cret\r\n");
    assertOneLine(run(status), 77, "refuses the token");
    assertThat(requests).containsExactly("/masqroute/status Bearer s3cret");
  }

  @Test
  void aListingEndsWhenNobodyReadsItAnyMore() {
    answer =
        new Answer(
            200,
            "application/json",
            "{\"mails\":["
                + String.join(",", Collections.nCopies(1_000, "{\"size\":1}"))
                + "],\"next\":\"0-1.1\"}");
    OutputStream closedPipe =
        new OutputStream() {
          @Override
          public void write(int octet) throws IOException {
            // A listing that went on would else never end.
            answer = new Answer(200, "application/json", "{\"mails\":[]}");
            throw new IOException("Broken pipe");
          }
        };

    int status =
        Main.run(
            new String[] {"queue", "--admin", port, "--data", data.toString()},
            InputStream.nullInputStream(),
            closedPipe,
            OutputStream.nullOutputStream());

    assertThat(status).isZero();
    assertThat(requests).containsExactly("/masqroute/queue?limit=1000 null");
  }
}
