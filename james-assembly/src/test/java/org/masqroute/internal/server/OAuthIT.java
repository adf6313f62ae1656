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
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.PrivatePostgres;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.TokenPeer;

/** OAuth across processes: a server beside {@code login}, several commands, and two nodes. */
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

  /** Each connection must renew, and each renewal is slow enough for the others to arrive. */
  private void renewSlowlyAndOften() {
    smarthost.anyLogin();
    service
        .lifetime(0)
        .script(
            (form, usual) -> {
              TokenPeer.Response response = usual.call();
              Thread.sleep(500);
              return response;
            });
  }

  /** A node with files of its own: the route without a login, and a route for other senders. */
  private ServeProcess node(String name, String store, SmtpPeer other) throws IOException {
    Path routes = Files.createDirectories(folder.resolve(name + "-routes"));
    Files.writeString(
        routes.resolve("work.route"),
        service.route(smarthost, MAILBOX)
            + "max_messages_per_connection = 1\nlast_route = true\nallowed_senders = "
            + MAILBOX);
    Files.writeString(routes.resolve("zother.route"), "mail_host = " + other.hostAndPort());
    return new ServeProcess(
        folder.resolve(name), "--route", routes, "--store", store, "--delay-time", "1 hour");
  }

  private static void awaitPause(ServeProcess server, String cure) {
    await().untilAsserted(() -> assertThat(server.run("status").out()).contains("paused", cure));
    await().untilAsserted(() -> assertThat(server.health()).contains("degraded", cure));
    await().untilAsserted(() -> assertThat(server.run("queue").out()).contains(cure));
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
    Files.delete(page);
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
      awaitPause(server, "masqroute login " + route);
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
  void mailWaitsThroughARestartAndLeavesAfterALoginWhileTheServerIsDown() throws Exception {
    Path route = route();
    service.revoke();
    try (ServeProcess server =
        new ServeProcess(folder, "--route", route, "--delay-time", "1 hour")) {
      server.start().submit(MAILBOX, MAIL, "bob@far.example");
      awaitPause(server, "masqroute login " + route);
      server.terminate();
      assertThat(server.start().run("queue").out()).contains("masqroute login " + route);
      server.terminate();
      assertThat(service.requests()).hasSize(1);

      logIn(route);
      server.start();

      await().until(() -> smarthost.arrivalCount() == 1);
      assertThat(server.run("status").out()).doesNotContain("paused");
    }
  }

  @Test
  void processesThatShareATokenFileNeverSpendARefreshTokenTwice() throws Exception {
    route();
    Path mail = Files.writeString(folder.resolve("mail"), MAIL);
    renewSlowlyAndOften();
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

  @Test
  @Tag("external")
  void twoNodesShareOneLoginThroughRotationRevocationAndACrash() throws Exception {
    String store = PrivatePostgres.shared().newDatabase();
    try (SmtpPeer other = SmtpPeer.start();
        ServeProcess a = node("a", store, other);
        ServeProcess b = node("b", store, other)) {
      Files.writeString(folder.resolve("a-routes/work.token"), service.grant());
      renewSlowlyAndOften();
      a.start();
      b.start();
      for (int i = 0; i < 4; i++) {
        a.submit(MAILBOX, MAIL, "a" + i + "@far.example");
        b.submit(MAILBOX, MAIL, "b" + i + "@far.example");
      }
      await().until(() -> smarthost.arrivalCount() == 8);
      a.awaitEmpty();
      assertThat(List.of(a.log(), b.log()))
          .allMatch(log -> log.contains("status=delivered") && !log.contains("status=deferred"));
      assertThat(service.requests()).hasSizeGreaterThanOrEqualTo(8).doesNotHaveDuplicates();

      service.revoke();
      a.submit(MAILBOX, MAIL, "revoked@far.example");
      awaitPause(a, "masqroute login ");
      awaitPause(b, "masqroute login ");
      logIn(folder.resolve("b-routes/work.route"));
      await().until(() -> smarthost.arrivalCount() == 9);
      a.awaitEmpty();

      // The node that made the login dies while it has the lock and the token service hangs.
      CountDownLatch asked = new CountDownLatch(1);
      service.script(
          (form, usual) -> {
            asked.countDown();
            Thread.sleep(Long.MAX_VALUE);
            return usual.call();
          });
      a.terminate();
      b.submit(MAILBOX, MAIL, "crash@far.example");
      await().until(() -> asked.getCount() == 0);
      service.behave();
      b.submit("ben@home.example", "Subject: other\r\n\r\nHello.\r\n", "bob@far.example");
      await().until(() -> other.arrivalCount() == 1);
      assertThat(smarthost.arrivalCount()).isEqualTo(9);
      b.kill();
      a.start();

      await().until(() -> smarthost.arrivalCount() == 10);
      assertThat(a.log() + b.log()).doesNotContain(TokenPeer.MARK, "status=failed");
    }
  }
}
