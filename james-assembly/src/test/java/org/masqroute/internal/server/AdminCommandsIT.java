package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.server.ServeProcess.Result;
import org.masqroute.testing.Arrival;
import org.masqroute.testing.SmtpPeer;

/** Runs each admin command in a process of its own, against a running server. */
class AdminCommandsIT {
  private static final String MAIL = "Subject: hello\r\n\r\nHello.\r\n";
  private static final String PASSWORD = "0ld-secret";

  @TempDir Path folder;

  @Test
  void heldMailIsListedRemovedReleasedRepairedAndFlushed() throws Exception {
    try (SmtpPeer office = SmtpPeer.start().account("ann", "n3w-secret");
        ServeProcess server = new ServeProcess(folder, "--conf", "masqmail.conf")) {
      String route =
          "mail_host = %s\nauth_login = ann\nauth_secret = %s\n"
              .formatted(office.hostAndPort(), PASSWORD);
      Path file = Files.writeString(folder.resolve("office.route"), route);
      Files.writeString(
          folder.resolve("masqmail.conf"),
          "host_name = host.test\nquery_routes.office = \"" + file + "\"\n");
      server.start();
      server.submit("ann@host.test", MAIL, "keep@far.example");
      server.submit("ann@host.test", MAIL, "drop@far.example");

      await()
          .until(() -> waiting(server).findValuesAsText("state"), List.of("held", "held")::equals);
      assertThat(succeed("status")).contains("Connection: offline", "Waiting:    2");
      assertThat(succeed("queue")).contains("when a connection is up", "2 mails are waiting.");
      String id = idOf(new ObjectMapper().readTree(succeed("queue", "--json")), "drop@far.example");
      assertThat(succeed("queue", "--remove", id)).isEqualTo("Removed " + id + ".\n");
      assertThat(run("queue", "--remove", id).exit()).isEqualTo(69);

      assertThat(succeed("online", "ofice")).contains("Known names: office");
      assertThat(succeed("online", "office")).startsWith("Connection: office");
      await().until(() -> waiting(server).findValuesAsText("state"), List.of("deferred")::equals);
      assertThat(succeed("status")).contains("office.route: paused until", "535");

      Files.writeString(file, route + "tls = maybe\nalowed_senders = ann\n");
      Result refused = run("reload");
      assertThat(refused.exit()).isEqualTo(78);
      assertThat(refused.err())
          .hasLineCount(3)
          .contains("\n" + file + ":4: ", "\n" + file + ":5: ");
      assertThat(succeed("status")).contains("NOT RELOADED", "alowed_senders");

      office.reply(SmtpPeer.Step.RCPT, "450 4.2.0 greylisted");
      Files.writeString(file, route.replace(PASSWORD, "n3w-secret"));
      succeed("reload");
      await().until(() -> waiting(server).toString().contains("greylisted"));
      office.behave();
      succeed("flush");
      await().until(() -> waiting(server).isEmpty());
      assertThat(office.arrivals()).flatExtracting(Arrival::to).containsExactly("keep@far.example");

      assertThat(succeed("online", "--auto")).isEqualTo("Connection: offline\n");
      assertThat(server.log()).doesNotContain(PASSWORD, "n3w-secret");
      server.kill();
      Result late = run("status");
      assertThat(late.exit()).isEqualTo(75);
      assertThat(late.err()).contains("the server is not running").hasLineCount(1);
    }
  }

  private static JsonNode waiting(ServeProcess server) throws Exception {
    return new ObjectMapper().readTree(server.get("/masqroute/queue").body()).path("mails");
  }

  private static String idOf(JsonNode listing, String recipient) {
    return listing.findParents("recipients").stream()
        .filter(mail -> mail.path("recipients").path(0).asText().equals(recipient))
        .findFirst()
        .orElseThrow()
        .path("id")
        .asText();
  }

  private String succeed(String... words) throws IOException, InterruptedException {
    Result result = run(words);
    assertThat(result.err()).isEmpty();
    assertThat(result.exit()).isZero();
    return result.out();
  }

  private Result run(String... words) throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of(ServeProcess.launcher()));
    command.addAll(List.of(words));
    command.addAll(List.of("--data", "data"));
    Path out = folder.resolve("command.out");
    Path err = folder.resolve("command.err");
    Process process =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectOutput(out.toFile())
            .redirectError(err.toFile())
            .start();
    try {
      assertThat(process.waitFor(1, TimeUnit.MINUTES)).as("%s ends", command).isTrue();
    } finally {
      process.destroyForcibly();
    }
    Result result = new Result(process.exitValue(), Files.readString(out), Files.readString(err));
    assertThat(result.toString()).doesNotContain(PASSWORD, "n3w-secret");
    return result;
  }
}
