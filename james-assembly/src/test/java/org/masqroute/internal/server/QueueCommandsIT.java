package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.server.ServeProcess.Result;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** The commands that find and steer single mails, against a running server and a stopped one. */
class QueueCommandsIT {
  private static final String BODY = "A b0dy line.\r\n";

  @TempDir Path folder;
  private final SmtpPeer isp =
      SmtpPeer.start()
          .reply(Step.RCPT, to -> to.startsWith("nobody") ? "550 5.1.1 who?" : "451 4.3.0 later");
  private final SmtpPeer backup = SmtpPeer.start();
  private ServeProcess server;

  @BeforeEach
  void start() throws Exception {
    Files.writeString(
        folder.resolve("isp.route"),
        "mail_host = "
            + isp.hostAndPort()
            + "\nallowed_recipients = \"*@far.example\"\nset_return_path_domain = isp.example\n");
    Files.writeString(
        folder.resolve("backup.route"),
        "mail_host = " + backup.hostAndPort() + "\nallowed_senders = eve@*\n");
    server =
        new ServeProcess(
                folder, "--route", "isp.route", "--route", "backup.route", "--history", "2d")
            .start();
  }

  @AfterEach
  void stop() {
    server.close();
    isp.close();
    backup.close();
  }

  /** Returns the id that the client is told. */
  private String submit(String name) throws Exception {
    try (Client client = server.connect()) {
      String message =
          "Subject: for %s =?UTF-8?Q?=1B[2J?=\r\nMessage-ID: <%s.1@box.lan>\r\n\r\n"
                  .formatted(name, name)
              + BODY;
      return client
          .send("ann@localhost", message, name + "@far.example")
          .strip()
          .replaceFirst(".*Queued as ", "");
    }
  }

  private String succeed(String... words) {
    Result result = server.run(words);
    assertThat(result.exit()).as(result.err()).isZero();
    assertThat(result.out()).doesNotContain("\u001b");
    return result.out();
  }

  private void awaitOutput(String part, String... words) {
    await().until(() -> succeed(words), out -> out.contains(part));
  }

  @Test
  void oneIdFollowsAMailFromTheClientToItsTrace() throws Exception {
    String id = submit("bob");
    String refused = submit("nobody");
    awaitOutput("451 4.3.0 later", "queue");

    assertThat(succeed("queue", "--to", "bob"))
        .contains(
            id + "  from <ann@localhost>", " bytes, ", "Subject: for bob", "1 mail is waiting");
    assertThat(succeed("queue", "show", id))
        .contains(
            "accepted from 127.0.0.1",
            "isp.route:2: allowed_recipients",
            "Message-ID: <bob.1@box.lan>")
        .doesNotContain("b0dy");
    assertThat(succeed("queue", "show", id, "--message"))
        .startsWith("Received: ")
        .contains(" id " + id + ";")
        .endsWith(BODY);
    assertThat(succeed("queue", "hold", id)).isEqualTo("Held 1 mail.\n");
    assertThat(succeed("pause", "backup")).startsWith("backup.route is paused.");
    assertThat(succeed("queue", "retry", id, "--via", "backup"))
        .contains("Retrying 1 mail.", "passes over that route's conditions");
    awaitOutput("held until its route is resumed", "queue");
    assertThat(succeed("status")).contains("backup.route: paused since", "1 mail waiting");
    assertThat(succeed("resume", "backup.route")).isEqualTo("backup.route is resumed.\n");
    awaitOutput(id + "  from <ann@localhost>: delivered", "trace", "bob@far.example");

    assertThat(backup.arrivals().get(0).header("Received")).contains(" id " + id + ";");
    assertThat(server.log())
        .contains("mail=" + id + " client=127.0.0.1", "status=retried via=backup.route");
    assertThat(succeed("trace", "<bob.1@box.lan>"))
        .containsSubsequence(
            "accepted",
            "deferred <bob@far.example> by isp.route",
            "<ann@isp.example>",
            "451 4.3.0 later",
            "held",
            "via backup.route",
            "delivered <bob@far.example> by backup.route");
    awaitOutput("the report on " + refused + ": delivered", "trace", refused);
    assertThat(succeed("trace", "eve@far.example")).contains("No mail in the history", "2 days");
    assertThat(server.run("queue", "hold", id).exit()).isEqualTo(69);
    assertThat(server.run("queue", "show", id).exit()).isEqualTo(69);
    assertThat(server.run("queue", "retry", "--all", "--via", "bakup").err())
        .contains("known: isp.route, backup.route");
    assertThat(server.terminate()).isZero();
    assertThat(
            Files.readString(server.data().resolve("queue/queue.db"), StandardCharsets.ISO_8859_1))
        .contains("bob.1@box.lan")
        .doesNotContain("b0dy");
  }

  @Test
  void aStoppedServersMailIsListedAndChanged() throws Exception {
    List<String> ids = List.of(submit("amy"), submit("bob"), submit("cat"), submit("dan"));
    await().until(() -> succeed("queue").split("451 4.3.0", -1).length == 5);
    server.kill();

    Result listed = server.run("mailq");
    assertThat(listed.err()).contains("The server is not running");
    assertThat(listed.out()).containsSubsequence(ids).contains("4 mails are waiting.");
    String mark = succeed("queue", "--limit", "3").strip().replaceFirst("(?s).*--after ", "");
    assertThat(
            new ObjectMapper()
                .readTree(succeed("queue", "--json", "--after", mark))
                .findValuesAsText("id"))
        .containsExactly(ids.get(3));
    assertThat(succeed("queue", "show", ids.get(0), "--message")).endsWith(BODY);
    assertThat(succeed("trace", "amy@far.example")).contains("waiting", "451 4.3.0 later");
    assertThat(succeed("queue", "hold", "--to", "amy")).isEqualTo("Held 1 mail.\n");
    assertThat(succeed("queue", "bounce", "--to", "bob")).startsWith("Bounced 1 mail.");
    assertThat(succeed("queue", "--remove", ids.get(2))).isEqualTo("Removed " + ids.get(2) + ".\n");
    assertThat(server.run("queue", "--remove", ids.get(2)).exit()).isEqualTo(69);

    isp.behave();
    server.start();
    succeed("flush");
    awaitOutput("the report on " + ids.get(1) + ": delivered", "trace", ids.get(1));
    awaitOutput("1 mail is waiting", "queue");
    assertThat(isp.arrivals()).flatExtracting(Arrival::to).containsExactly("dan@far.example");
  }

  /** {@code script}, of util-linux, gives the command a terminal. */
  @Test
  @Tag("external")
  void atATerminalRemovingAsksFirst() throws Exception {
    submit("amy");
    awaitOutput("451 4.3.0 later", "queue");

    assertThat(atTerminal("\n")).contains("Remove 1 mail for good?", "nothing was changed");
    assertThat(succeed("queue")).contains("1 mail is waiting");
    assertThat(atTerminal("y\n")).contains("Removed 1 mail.");
    assertThat(succeed("queue")).contains("No mail is waiting");
  }

  private String atTerminal(String typed) throws Exception {
    Process process =
        new ProcessBuilder(
                "script",
                "-qec",
                "'" + ServeProcess.launcher() + "' queue remove --all --data data",
                "/dev/null")
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .start();
    try (OutputStream keys = process.getOutputStream()) {
      keys.write(typed.getBytes(StandardCharsets.UTF_8));
      keys.flush();
      return new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    } finally {
      process.destroyForcibly();
    }
  }
}
