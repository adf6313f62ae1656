package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.Certificates;
import org.masqroute.testing.SmtpPeer;

/** What an operator of {@code serve} sees of the way to a smarthost. */
class SmtpOutIT {
  private static final String MAIL = "From: ann@localhost\r\n\r\nText\r\n";

  @TempDir Path folder;
  @AutoClose private final SmtpPeer far = SmtpPeer.start();

  private ServeProcess serve(String lines) throws IOException {
    Path route =
        Files.writeString(
            folder.resolve("a.route"), "mail_host = " + far.hostAndPort() + "\n" + lines + "\n");
    return new ServeProcess(folder, "--route", route, "--admin", "127.0.0.1:0");
  }

  @Test
  void anUnknownRefusalOfMailAfterMailShowsInTheHealthCheckAndCostsNoMoreThanFive()
      throws Exception {
    far.reply(SmtpPeer.Step.END, "554 5.7.0 Computer says no");
    try (ServeProcess server = serve("").start()) {
      for (int i = 0; i < 8; i++) {
        server.submit("", MAIL, "bob@far.example");
      }
      await().until(() -> server.log().split("status=deferred", -1).length > 3);
      assertThat(server.get("/healthcheck").body()).contains("5 mails in a row");

      far.behave();
      server.run("flush");

      await().until(() -> far.arrivalCount() == 3);
      assertThat(server.get("/healthcheck").body()).doesNotContain("in a row");
    }
  }

  @Test
  void theLogNamesWhatWasChanged() throws Exception {
    far.offers("PIPELINING");
    try (ServeProcess server = serve("set_h_from_domain = pub.example").start()) {
      server.submit("ann@localhost", MAIL + "Grüße\r\n", "bob@far.example");

      await().until(() -> server.log().contains("status=delivered"));
      assertThat(server.log().lines().filter(line -> line.contains("status=delivered")))
          .singleElement()
          .asString()
          .contains("From", "body re-encoded");
    }
  }

  @Test
  void aMailLargerThanTheHeapLeavesByTlsAndOnlyBulkCodeIsOptimised() throws Exception {
    far.startTls(Certificates.localhost()).discardData();
    try (ServeProcess server = serve("").under("env", "MASQROUTE_JAVA_OPTS=-Xmx48m").start()) {
      server.submit(
          "ann@localhost", MAIL + ("x".repeat(78) + "\r\n").repeat(750_000), "bob@far.example");

      await().until(() -> far.arrivalCount() == 1);
      await()
          .untilAsserted(
              () ->
                  assertThat(optimisedMethods(server))
                      .anyMatch(method -> method.contains(".GHASH."))
                      .anyMatch(method -> method.contains(".wire.ByteScan"))
                      .noneMatch(method -> method.startsWith("java.util.")));
    }
  }

  private static List<String> optimisedMethods(ServeProcess server) throws IOException {
    Process jcmd =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "jcmd").toString(),
                Long.toString(server.pid()),
                "Compiler.codelist")
            .start();
    return new String(jcmd.getInputStream().readAllBytes(), StandardCharsets.UTF_8)
        .lines()
        .map(line -> line.split(" ", -1))
        .filter(words -> words.length > 3 && words[1].equals("4"))
        .map(words -> words[3])
        .filter(method -> !method.contains(".invoke."))
        .toList();
  }
}
