package org.masqroute.internal.server.inbound;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.internal.server.ServeProcess;
import org.masqroute.testing.SmtpPeer;

/**
 * A server that runs as a user of its own, for other users. Needs root, and util-linux's setpriv.
 */
@Tag("external")
class SystemServerIT {
  private static final int SERVER = 61001;
  private static final int ANN = 61002;
  private static final int BEN = 61003;

  @TempDir Path folder;

  private ServeProcess.Result as(int user, String script) throws Exception {
    ProcessBuilder command = asUser(user, script).redirectError(folder.resolve("err").toFile());
    Process process = command.start();
    process.getOutputStream().close();
    String out = new String(process.getInputStream().readAllBytes(), UTF_8);
    return new ServeProcess.Result(process.waitFor(), out, Files.readString(folder.resolve("err")));
  }

  private ProcessBuilder asUser(int user, String script) {
    ProcessBuilder command =
        new ProcessBuilder(
            "setpriv",
            "--reuid=" + user,
            "--regid=" + user,
            "--clear-groups",
            "sh",
            "-c",
            "umask 077; " + script);
    Map<String, String> environment = command.directory(folder.toFile()).environment();
    environment.keySet().removeIf(name -> name.startsWith("XDG_") || name.startsWith("MASQROUTE_"));
    environment.put("PATH", folder + "/app/bin:" + System.getenv("PATH"));
    environment.put("HOME", folder + "/home/" + user);
    environment.put("MASQROUTE_SPOOL", folder + "/spool");
    return command;
  }

  private Process serve(int user, String options, String addressFile) throws IOException {
    Process server =
        asUser(user, "exec masqroute serve --listen 0 " + options)
            .redirectErrorStream(true)
            .redirectOutput(Redirect.appendTo(folder.resolve("log").toFile()))
            .start();
    await().until(() -> Files.exists(folder.resolve(addressFile)) || !server.isAlive());
    assertThat(server.isAlive()).as(Files.readString(folder.resolve("log"))).isTrue();
    return server;
  }

  @Test
  void everyUserCanSendWhetherItRunsOrNotAndNoneCanTouchAnothersMail() throws Exception {
    List<Process> servers = new ArrayList<>();
    try (SmtpPeer far = SmtpPeer.start();
        SmtpPeer annsOwn = SmtpPeer.start()) {
      String setUp =
          """
          set -e; cp -r "%s" app; mkdir -p data spool home/ANN/.config/masqroute
          echo 'mail_host = "%s"' >a.route
          echo 'mail_host = "%s"' >home/ANN/.config/masqroute/own.route
          chmod -R a+rX .; chown SERVER:SERVER data spool; chown -R ANN home/ANN
          """
              .replace("SERVER", "" + SERVER)
              .replace("ANN", "" + ANN)
              .formatted(
                  Path.of(ServeProcess.launcher()).getParent().getParent(),
                  far.hostAndPort(),
                  annsOwn.hostAndPort());
      assertThat(as(0, setUp).exit()).isZero();
      String system = "--route a.route --data data --spool spool";
      servers.add(serve(SERVER, system, "spool/smtp.address"));

      assertThat(as(ANN, "echo up | sendmail up@far.example").exit()).isZero();
      await().until(() -> far.arrivalCount() == 1);
      assertThat(far.arrivals().get(0).header("Received")).contains("with ESMTP");
      assertThat(as(0, "masqroute status").out()).contains("a.route");
      assertThat(as(0, "mailq").exit()).isZero();
      assertThat(as(0, "sendmail -q").exit()).isZero();
      assertThat(as(ANN, "mailq"))
          .satisfies(run -> assertThat(run.exit()).isEqualTo(77))
          .satisfies(
              run -> assertThat(run.err()).hasLineCount(1).contains("server's user or as root"));

      servers.get(0).destroy();
      servers.get(0).waitFor();
      assertThat(as(ANN, "echo private | sendmail down@far.example"))
          .isEqualTo(new ServeProcess.Result(0, "", ""));
      String file = "spool/drop/" + folder.resolve("spool/drop").toFile().list()[0];
      for (String attempt :
          List.of(
              "ls spool/drop",
              "cat F",
              "echo x >>F",
              "rm -f F",
              "mv F spool/drop/b",
              "chmod 666 F",
              "echo x >spool/drop/c && mv -f spool/drop/c F",
              "ls spool/drop-taken",
              "echo x >spool/smtp.address")) {
        assertThat(as(BEN, attempt.replace("F", file)).exit()).as(attempt).isNotZero();
      }
      String junk =
          "ln -s ../../data/admin.token spool/drop/1-a.mail; mkdir spool/drop/1-b.mail; touch spool/drop/1-b.mail/c spool/drop/1-d.mail";
      assertThat(as(BEN, junk).exit()).isZero();

      servers.add(serve(SERVER, system, "spool/smtp.address"));
      await().until(() -> far.arrivalCount() == 2);
      assertThat(far.arrivals().get(1).text()).contains("(from user " + ANN + ")", "private");
      await()
          .until(
              () -> Files.readString(folder.resolve("log")).contains("the server may not read it"));

      // Once Ann has a server of her own, her mail waits for that one.
      String ownAddress = "home/" + ANN + "/.local/state/masqroute/smtp.address";
      servers.add(serve(ANN, "", ownAddress));
      servers.get(2).destroy();
      servers.get(2).waitFor();
      assertThat(as(ANN, "echo own | sendmail own@far.example").exit()).isZero();
      servers.add(serve(ANN, "", ownAddress));
      await().until(() -> annsOwn.arrivalCount() == 1);
      assertThat(far.arrivalCount()).isEqualTo(2);
    } finally {
      for (Process server : servers) {
        server.destroyForcibly().waitFor();
      }
    }
  }
}
