package org.masqroute.internal.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.masqroute.internal.server.broker.TestBroker;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** Sets the clock of a running server back, with Debian's faketime. */
@Tag("external")
class ClockIT {
  @TempDir Path folder;

  @ParameterizedTest(name = "on a broker: {0}")
  @ValueSource(booleans = {false, true})
  void retriesReloadsAndTheOnlineQueryGoOnAfterTheClockIsSetBack(boolean onBroker)
      throws Exception {
    TestBroker broker = new TestBroker(folder.resolve("activemq")).start();
    List<Object> options = new ArrayList<>(List.of("--conf", "masqmail.conf"));
    options.addAll(List.of("--delay-time", "1000*2s"));
    options.addAll(onBroker ? List.of("--broker", broker.url()) : List.of());
    try (SmtpPeer old = SmtpPeer.start().reply(Step.RCPT, "451 4.2.0 greylisted");
        SmtpPeer edited = SmtpPeer.start();
        ServeProcess server = new ServeProcess(folder, options.toArray())) {
      write("isp.route", host(old) + "allowed_rcpt_domains = far.example\nlast_route = true\n");
      write("home.route", host(edited));
      write("link", "");
      write("clock", "+0");
      write(
          "masqmail.conf",
          """
          host_name = host.test
          permanent_routes = isp.route
          query_routes.home = home.route
          online_query = "/bin/cat %s"
          """
              .formatted(folder.resolve("link")));
      server.under(
          "env",
          "LD_PRELOAD=/usr/$LIB/faketime/libfaketimeMT.so.1",
          "FAKETIME_TIMESTAMP_FILE=" + folder.resolve("clock"),
          "FAKETIME_CACHE_DURATION=1",
          "FAKETIME_DONT_FAKE_MONOTONIC=1",
          "FAKETIME_FORCE_MONOTONIC_FIX=0",
          "NO_FAKE_STAT=1");
      server.start();
      server.submit("ann@near.example", "\r\n", "retried@far.example");
      server.submit("ann@near.example", "\r\n", "held@home.example");
      await().until(() -> server.log().contains("greylisted"));

      write("clock", "-1h");
      await().until(() -> logGoesBack(server.log()));

      old.behave();
      await().until(() -> old.arrivalCount() == 1);
      write("link", "home\n");
      await().until(() -> edited.arrivalCount() == 1);
      old.stop();
      write("isp.route", host(edited) + "allowed_rcpt_domains = far.example\nlast_route = true\n");
      server.submit("ann@near.example", "\r\n", "reloaded@far.example");
      await()
          .until(
              () ->
                  server
                      .log()
                      .contains(
                          "route=isp.route from=<ann@near.example> to=<reloaded@far.example> relay="
                              + edited.hostAndPort()));
      assertThat(edited.arrivalCount()).isEqualTo(2);
    } finally {
      broker.stop();
    }
  }

  /** Shows that the server does see the clock that the test sets. */
  private static boolean logGoesBack(String log) {
    List<String> attempts = log.lines().filter(line -> line.contains("greylisted")).toList();
    return attempts.get(attempts.size() - 1).compareTo(attempts.get(0)) < 0;
  }

  private static String host(SmtpPeer peer) {
    return "mail_host = \"" + peer.hostAndPort() + "\"\n";
  }

  private void write(String name, String text) throws IOException {
    Path draft = Files.writeString(folder.resolve("draft"), text);
    Files.move(draft, folder.resolve(name), StandardCopyOption.ATOMIC_MOVE);
  }
}
