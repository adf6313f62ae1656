package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.TokenPeer;

/** OAuth across processes: a server beside {@code login}, and several commands at once. */
class OAuthIT {
  private static final String MAILBOX = "ann@work.example";
  private static final String MAIL = "From: " + MAILBOX + "\r\nSubject: hello\r\n\r\nHello.\r\n";

  @TempDir Path folder;
  @AutoClose final SmtpPeer smarthost = SmtpPeer.start();
  @AutoClose final TokenPeer service = TokenPeer.start();

  private Path route() throws IOException {
    Files.writeString(folder.resolve("work.token"), service.grant());
    return Files.writeString(
        folder.resolve("work.route"),
        service.route(smarthost, MAILBOX) + "max_messages_per_connection = 1\n");
  }

  private ProcessBuilder command(String name, String... words) {
    List<String> all = new ArrayList<>(List.of(ServeProcess.launcher()));
    all.addAll(List.of(words));
    return new ProcessBuilder(all)
        .directory(folder.toFile())
        .redirectErrorStream(true)
        .redirectOutput(folder.resolve(name + ".out").toFile());
  }

  private void assertSucceeds(Process process, String name) throws Exception {
    try {
      assertThat(process.waitFor(2, TimeUnit.MINUTES)).isTrue();
      assertThat(process.exitValue()).as(Files.readString(folder.resolve(name + ".out"))).isZero();
    } finally {
      process.destroyForcibly();
    }
  }

  /** Logs in with a browser that only notes the address, which this test then opens. */
  private void logIn(Path route) throws Exception {
    ProcessBuilder builder = command("login", "login", route.toString());
    builder.environment().put("BROWSER", "sh -c 'echo \"$0\" > new && mv new page'");
    Process login = builder.start();
    Path page = folder.resolve("page");
    await().until(() -> Files.exists(page) || !login.isAlive());
    HttpClient.newBuilder()
        .version(HttpClient.Version.HTTP_1_1)
        .followRedirects(HttpClient.Redirect.ALWAYS)
        .build()
        .send(
            HttpRequest.newBuilder(URI.create(Files.readString(page).strip())).build(),
            HttpResponse.BodyHandlers.discarding());
    assertSucceeds(login, "login");
  }

  @Test
  void aRevokedLoginHoldsMailUntilLoginHasRun() throws Exception {
    Path route = route();
    try (ServeProcess server =
        new ServeProcess(folder, "--route", route, "--delay-time", "1 hour")) {
      server.start().submit(MAILBOX, MAIL, "first@far.example");
      await().until(() -> smarthost.arrivalCount() == 1);

      service.revoke();
      smarthost.account(MAILBOX, "withdrawn");
      server.submit(MAILBOX, MAIL, "second@far.example");
      String cure = "masqroute login " + route;
      await().untilAsserted(() -> assertThat(server.run("status").out()).contains("paused", cure));
      await()
          .untilAsserted(
              () -> assertThat(server.get("/healthcheck").body()).contains("degraded", cure));
      await().untilAsserted(() -> assertThat(server.run("queue").out()).contains(cure));
      server.submit(MAILBOX, MAIL, "third@far.example");

      logIn(route);

      await().until(() -> smarthost.arrivalCount() == 3);
      assertThat(smarthost.arrivals()).noneMatch(mail -> mail.from().isEmpty());
      assertThat(server.log())
          .containsOnlyOnce("Loaded the route files again")
          .doesNotContain(TokenPeer.MARK);
    }
  }

  @Test
  void processesThatShareATokenFileNeverSpendARefreshTokenTwice() throws Exception {
    route();
    Path mail = Files.writeString(folder.resolve("mail"), MAIL);
    smarthost.anyLogin();
    // Each process must renew, and each renewal is slow enough for the others to arrive.
    service
        .lifetime(0)
        .script(
            (form, usual) -> {
              TokenPeer.Response response = usual.call();
              Thread.sleep(500);
              return response;
            });
    List<Process> senders = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      senders.add(
          command("send" + i, "sendmail", "--now", "--route", "work.route", "bob@far.example")
              .redirectInput(mail.toFile())
              .start());
    }

    for (int i = 0; i < senders.size(); i++) {
      assertSucceeds(senders.get(i), "send" + i);
    }
    assertThat(service.requests()).hasSize(4).doesNotHaveDuplicates();
    assertThat(folder.resolve("work.token")).content().contains(service.grants());
  }
}
