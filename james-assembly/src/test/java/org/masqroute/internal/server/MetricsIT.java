package org.masqroute.internal.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.masqroute.internal.server.ServeProcess.await;

import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.masqroute.testing.SmtpPeer;
import org.masqroute.testing.SmtpPeer.Step;

/** {@code /masqroute/metrics} after mail of every outcome, and the samples for Prometheus. */
class MetricsIT {
  private static final Path SAMPLES = Path.of("../conf-samples");
  private static final String ODD = "{outgoing=\"outgoing\",route=\"o\\\"d d}.route\"";
  private static final String ISP = "{outgoing=\"outgoing\",route=\"isp.route\"";

  @TempDir static Path folder;

  private static SmtpPeer isp;
  private static ServeProcess server;

  @BeforeAll
  static void sendMail() throws Exception {
    isp =
        SmtpPeer.start()
            .reply(
                Step.RCPT,
                to ->
                    switch (to) {
                      case "gone@far.example" -> "550 5.1.1 \"who\"?";
                      case "full@far.example" -> "452 4.2.2 full";
                      default -> null;
                    });
    String host = "mail_host = " + isp.hostAndPort() + "\n";
    Files.writeString(folder.resolve("isp.route"), host + "allowed_recipients = *@far.example");
    Files.writeString(folder.resolve("o\"d d}.route"), host + "allowed_recipients = *@odd.example");
    List<String> options =
        new ArrayList<>(
            List.of("--max-retries", "0", "--route", "isp.route", "--route", "o\"d d}.route"));
    for (int i = 0; i < 210; i++) {
      Files.writeString(
          folder.resolve(i + ".route"), host + "allowed_recipients = *@" + i + ".example");
      options.addAll(List.of("--route", i + ".route"));
    }
    server = new ServeProcess(folder, options.toArray()).start();
    assertThat(server.run("pause", "o\"d d}.route").exit()).isZero();
    for (String to :
        List.of("a@far", "b@far", "gone@far", "full@far", "c@odd", "d@nowhere", "e@205", "f@209")) {
      server.submit("ann@localhost", "Subject: hi\r\n\r\nHi.\r\n", to + ".example");
    }
    await()
        .untilAsserted(
            () ->
                assertThat(metrics().lines())
                    .contains(
                        "masqroute_recipients_total" + ISP + ",outcome=\"delivered\"} 2",
                        "masqroute_recipients_total" + ISP + ",outcome=\"deferred\"} 1",
                        "masqroute_recipients_total" + ISP + ",outcome=\"failed\"} 1",
                        "masqroute_recipients_total" + ISP + ",outcome=\"expired\"} 1",
                        "masqroute_recipients_total{outgoing=\"outgoing\",route=\"\",outcome=\"expired\"} 1",
                        "masqroute_recipients_total{outgoing=\"outgoing\",route=\"(other)\",outcome=\"delivered\"} 2",
                        "masqroute_waiting_mails{outgoing=\"outgoing\"} 1"));
  }

  @AfterAll
  static void stop() {
    server.close();
    isp.close();
  }

  @Test
  void eachRouteHasItsHistogramsRepliesAndGauges() throws Exception {
    assertThat(metrics().lines())
        .contains(
            "masqroute_time_to_delivery_seconds_bucket" + ISP + ",le=\"900\"} 2",
            "masqroute_time_to_delivery_seconds_count" + ISP + "} 2",
            "masqroute_attempt_duration_seconds_count" + ISP + ",outcome=\"failed\"} 1",
            "masqroute_replies_total" + ISP + ",code=\"550\",dsn=\"5.1.1\"} 1",
            "masqroute_route_waiting_mails" + ISP + "} 0",
            "masqroute_route_waiting_mails" + ODD + "} 1",
            "masqroute_route_paused" + ISP + "} 0",
            "masqroute_route_paused" + ODD + "} 1",
            "masqroute_route_paused_by_hand" + ODD + "} 1");
  }

  @Test
  void routesPastTheFirstTwoHundredShareOneName() throws Exception {
    assertThat(metrics().lines())
        .filteredOn(line -> line.startsWith("masqroute_route_paused{"))
        .hasSize(202)
        .anyMatch(line -> line.contains("local_hosts"));
  }

  @Test
  void theOldNamesStayWhereTheyWere() throws Exception {
    assertThat(server.get("/metrics").body())
        .contains("masqroute_route_isp_route_delivered_total 2.0", "masqroute_waiting_mails 1.0");
  }

  @Test
  void onlyThePagesFilesNeedNoToken() throws Exception {
    for (String path :
        List.of("metrics", "last-hour", "troubles", "status", "main.js/../status", "x.js")) {
      assertThat(server.call("GET", "/masqroute/" + path, null).statusCode())
          .as(path)
          .isEqualTo(401);
    }
    assertThat(server.call("POST", "/masqroute/", null).statusCode()).isEqualTo(401);
    HttpResponse<String> page = server.call("GET", "/masqroute/", null);
    assertThat(page.statusCode()).isEqualTo(200);
    assertThat(page.body()).contains("<title>masqroute").doesNotContain("isp.route");
    assertThat(page.headers().firstValue("Content-Security-Policy").orElseThrow())
        .contains("default-src 'none'", "frame-ancestors 'none'")
        .doesNotContain("unsafe");
  }

  @Test
  void theManualAndTheAlertRulesNameTheMetricsThatExist() throws Exception {
    Set<String> offered = names(metrics());
    assertThat(offered)
        .containsAll(names(Files.readString(SAMPLES.resolve("prometheus-alerts.yml"))));
    assertThat(names(Files.readString(Path.of("../docs/monitoring.md")))).containsAll(offered);
  }

  @Test
  @Tag("external")
  void promtoolHasNoComplaint() throws Exception {
    assertThat(promtool(metrics(), "check", "metrics")).isEmpty();
    assertThat(promtool("", "check", "config", sampleConfiguration().toString()))
        .contains("9 rules found");
    assertThat(
            promtool("", "test", "rules", SAMPLES.resolve("prometheus-alerts-test.yml").toString()))
        .contains("SUCCESS");
  }

  @Test
  @Tag("external")
  void prometheusScrapesWithTheSampleConfiguration() throws Exception {
    String address;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      address = "127.0.0.1:" + free.getLocalPort();
    }
    Process prometheus =
        new ProcessBuilder(
                "prometheus",
                "--config.file=" + sampleConfiguration(),
                "--storage.tsdb.path=" + folder.resolve("series"),
                "--web.listen-address=" + address)
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve("prometheus.log").toFile())
            .start();
    try {
      await()
          .pollInterval(Duration.ofSeconds(1))
          .untilAsserted(
              () ->
                  assertThat(
                          promtool(
                              "",
                              "query",
                              "instant",
                              "http://" + address,
                              "masqroute_route_paused == 1"))
                      .contains("job=\"masqroute\"", "route=\"o\\\"d d}.route\"} => 1"));
    } finally {
      prometheus.destroyForcibly().waitFor();
    }
  }

  private static Path sampleConfiguration() throws IOException {
    DataFolder data = new DataFolder(server.data());
    Files.writeString(
        folder.resolve("masqroute.token"), Files.readString(data.path().resolve("admin.token")));
    Files.writeString(
        folder.resolve("prometheus-alerts.yml"),
        Files.readString(SAMPLES.resolve("prometheus-alerts.yml")));
    return Files.writeString(
        folder.resolve("prometheus.yml"),
        Files.readString(SAMPLES.resolve("prometheus.yml"))
            .replace("127.0.0.1:8025", URI.create(data.adminUrl().orElseThrow()).getAuthority())
            .replace("30s", "1s"));
  }

  private static String metrics() throws Exception {
    return server.get("/masqroute/metrics").body();
  }

  private static Set<String> names(String text) {
    return Pattern.compile("masqroute_[a-z_]+")
        .matcher(text)
        .results()
        .map(MatchResult::group)
        .map(name -> name.replaceFirst("_(bucket|sum|count)$", ""))
        .collect(Collectors.toSet());
  }

  private static String promtool(String input, String... arguments)
      throws IOException, InterruptedException {
    Process process =
        new ProcessBuilder(Stream.concat(Stream.of("promtool"), Stream.of(arguments)).toList())
            .redirectErrorStream(true)
            .start();
    try (OutputStream in = process.getOutputStream()) {
      in.write(input.getBytes(UTF_8));
    }
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output;
  }
}
